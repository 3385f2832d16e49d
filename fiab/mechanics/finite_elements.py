"""The compressed ring by finite elements: a check that shares nothing with the series."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Values
from fiab.mechanics.ring import checked_point

_NU = 0.3  # Poisson's ratio. The stresses depend on neither it nor E.


def ring_factor_fe(rho: float, r: ArrayLike, theta: ArrayLike, *, layers: int = 8) -> Values:
    """The hoop factor K of :func:`ring_factor`, from a plane-stress finite-element model.

    A quarter of the ring is meshed with nine-node quadrilaterals. Within a few elements of a load
    the result is meaningless, since the true stress is unbounded there.

    Parameters
    ----------
    rho
        The inner over the outer diameter: a single number, of at least 0.1.
    r, theta
        The points, as in :func:`ring_factor`. They broadcast.
    layers
        The number of elements through the wall. There are twelve times as many around the quarter.

    Returns
    -------
    float or array
        K at each point.

    Raises
    ------
    ImportError
        Without scikit-fem, which comes with the ``book`` extra.

    Examples
    --------
    >>> print(f"{fiab.ring_factor_fe(0.5, 1, np.pi / 2):.2f}")
    2.93
    """
    try:
        import skfem
    except ImportError as error:
        raise ImportError("ring_factor_fe needs scikit-fem: pip install scikit-fem") from error
    rho, radius, angle = checked_point(rho, r, theta)
    if np.ndim(rho) or rho < 0.1:
        raise ValueError(f"rho must be a single number of at least 0.1 for this mesh, got {rho}")
    layers = check.count("layers", layers, 2)

    # Mesh a rectangle in (r, θ), and bend it into the quarter. The load line is the y axis.
    grid = np.linspace(rho, 1, layers + 1), np.linspace(0, np.pi / 2, 12 * layers + 1)
    polar = skfem.MeshQuad2.from_mesh(skfem.MeshQuad.init_tensor(*grid))
    node_r, node_theta = polar.doflocs
    mesh = skfem.MeshQuad2(node_r * np.array([np.sin(node_theta), np.cos(node_theta)]), polar.t)
    basis = skfem.Basis(mesh, skfem.ElementQuad2())

    def product(i: int, j: int) -> "scipy.sparse.csr_matrix":
        return skfem.BilinearForm(lambda u, v, _: v.grad[i] * u.grad[j]).assemble(basis)

    # Hooke's law in plane stress, for E = 1 − ν², with a block of rows and columns for x and for y.
    xx, xy, yy, shear = product(0, 0), product(0, 1), product(1, 1), (1 - _NU) / 2
    coupling = _NU * xy + shear * xy.T
    blocks = [[xx + shear * yy, coupling], [coupling.T, yy + shear * xx]]
    stiffness = scipy.sparse.bmat(blocks, "csr")

    # Each cut face slides along its plane of symmetry, and the top node takes the load.
    on_symmetry_planes = np.flatnonzero(basis.doflocs < 1e-12)
    force = np.zeros_like(basis.doflocs)
    force[1, basis.doflocs[1] > 1 - 1e-12] = -np.pi / 4  # Half of the P for 4P / (π L D) = 1.
    displacement = skfem.solve(*skfem.condense(stiffness, force.ravel(), D=on_symmetry_planes))

    # Stresses are best at the 2 × 2 Gauss points. A spline carries them to the faces.
    gauss = skfem.Basis(mesh, basis.elem, intorder=3)
    gradient = np.array([gauss.interpolate(part).grad for part in displacement.reshape(2, -1)])
    at_r, at_theta = np.array(skfem.Basis(polar, basis.elem, intorder=3).global_coordinates())
    tangent = np.array([np.cos(at_theta), -np.sin(at_theta)])
    hoop_strain = np.einsum("i...,ij...,j...->...", tangent, gradient, tangent)
    hoop = hoop_strain + _NU * (np.trace(gradient) - hoop_strain)
    order = np.lexsort((at_theta.ravel(), at_r.ravel().round(10)))
    order = order.reshape(2 * layers, -1)  # a row for each radius, a column for each angle
    spline = scipy.interpolate.RectBivariateSpline(
        at_r.flat[order[:, 0]], at_theta.flat[order[0]], hoop.flat[order], [rho, 1, 0, np.pi / 2]
    )
    in_quarter = np.arcsin(np.abs(np.sin(angle)))
    return check.unwrap(spline.ev(*np.broadcast_arrays(radius, in_quarter)))
