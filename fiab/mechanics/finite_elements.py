"""The compressed ring by finite elements: a check that shares nothing with the series."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Values
from fiab.mechanics.ring import checked_point


def ring_factor_fe(rho: float, r: ArrayLike, theta: ArrayLike, *, layers: int = 8) -> Values:
    """The hoop factor K of :func:`ring_factor`, from a plane-stress finite-element model.

    A quarter of the ring is meshed with nine-node quadrilaterals, `layers` through the wall and
    twelve times as many around. It needs scikit-fem, from the ``book`` extra. Within a few
    elements of a load the result is meaningless, since the true stress is unbounded there.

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
    _, radius, angle = checked_point(rho, r, theta)
    if np.ndim(rho) or rho < 0.1:
        raise ValueError(f"rho must be a single number of at least 0.1 for this mesh, got {rho}")
    layers = check.count("layers", layers, 2)
    polar = skfem.MeshQuad2.from_mesh(
        skfem.MeshQuad.init_tensor(
            np.linspace(rho, 1, layers + 1), np.linspace(0, np.pi / 2, 12 * layers + 1)
        )
    )
    node_r, node_theta = polar.doflocs
    mesh = skfem.MeshQuad2(node_r * np.array([np.sin(node_theta), np.cos(node_theta)]), polar.t)
    element = skfem.ElementVector(skfem.ElementQuad2())
    basis = skfem.Basis(mesh, element)
    lame = (0.3 / (1 - 0.3**2), 1 / (2 * 1.3))  # E = 1, ν = 0.3; the stresses depend on neither.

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
    at_r, at_theta, hoop = (
        a.ravel()[order].reshape(2 * layers, -1) for a in (at_r, at_theta, hoop)
    )
    spline = scipy.interpolate.RectBivariateSpline(
        at_r[:, 0], at_theta[0], hoop, bbox=[rho, 1, 0, np.pi / 2]
    )
    return check.unwrap(spline.ev(*np.broadcast_arrays(radius, np.arcsin(np.abs(np.sin(angle))))))
