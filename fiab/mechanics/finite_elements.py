"""The compressed ring by finite elements: a check that shares nothing with the series."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Values
from fiab.mechanics.ring import checked_point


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
        from skfem.helpers import sym_grad
        from skfem.models.elasticity import linear_elasticity, linear_stress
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
    element = skfem.ElementVector(skfem.ElementQuad2())
    basis = skfem.Basis(mesh, element)
    # λ and μ in plane stress, for E = 1 and ν = 0.3. The stresses depend on neither.
    lame = 0.3 / (1 - 0.3**2), 1 / (2 * 1.3)

    # Each cut face slides along its plane of symmetry, and the top node takes the load.
    x, y = basis.doflocs
    horizontal = np.isin(np.arange(basis.N), basis.split_indices()[0])
    on_symmetry_planes = np.flatnonzero(np.where(horizontal, x, y) < 1e-12)
    force = basis.zeros()
    force[~horizontal & (y > 1 - 1e-12)] = -np.pi / 4  # Half of the P that makes 4P / (π L D) = 1.
    stiffness = linear_elasticity(*lame).assemble(basis)
    displacement = skfem.solve(*skfem.condense(stiffness, force, D=on_symmetry_planes))

    # Stresses are best at the 2 × 2 Gauss points. A spline carries them to the faces.
    gauss = skfem.Basis(mesh, element, intorder=3)
    stress = linear_stress(*lame)(sym_grad(gauss.interpolate(displacement)))
    at_r, at_theta = np.array(skfem.Basis(polar, element, intorder=3).global_coordinates())
    tangent = np.array([np.cos(at_theta), -np.sin(at_theta)])
    hoop = np.einsum("i...,ij...,j...->...", tangent, stress, tangent)
    order = np.lexsort((at_theta.ravel(), at_r.ravel().round(10)))
    order = order.reshape(2 * layers, -1)  # a row for each radius, a column for each angle
    spline = scipy.interpolate.RectBivariateSpline(
        at_r.flat[order[:, 0]], at_theta.flat[order[0]], hoop.flat[order], [rho, 1, 0, np.pi / 2]
    )
    in_quarter = np.arcsin(np.abs(np.sin(angle)))
    return check.unwrap(spline.ev(*np.broadcast_arrays(radius, in_quarter)))
