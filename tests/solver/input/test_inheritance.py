from fracspde_solver.model.problem import components_of


def test_a_lone_u_has_the_problems_fields():
    assert components_of({"alpha": 1, "rho": 0}) == {"u": {"alpha": 1, "rho": 0}}


def test_a_component_that_shapes_its_noise_inherits_no_shape():
    own = {"a": {"noise_eigenvalues": "1/j"}, "b": {"alpha": 0.5, "rho": None}, "c": {"rho": 0}}
    a, b, c = components_of({"alpha": 1, "scalar_noise": True, "components": own}).values()
    assert (a["alpha"], a["scalar_noise"], a["noise_eigenvalues"]) == (1, False, "1/j")
    assert (b["alpha"], b["scalar_noise"]) == (0.5, True)
    assert (c["rho"], c["scalar_noise"]) == (0, False)
