"""A pandapower network with one of each element."""

import pandapower as pp


def substation():
    """Switches, both kinds of transformer, an impedance, a shunt, and elements out of service."""
    net = pp.create_empty_network(sn_mva=10)
    source, busbar, coupled, far = (
        pp.create_bus(net, 110, index=index) for index in (10, 20, 30, 40)
    )
    medium = pp.create_bus(net, 20)
    low = pp.create_bus(net, 10)
    dead = pp.create_bus(net, 110, in_service=False)
    line = {"length_km": 20, "std_type": "149-AL1/24-ST1A 110.0", "max_loading_percent": 30}
    pp.create_line(net, source, busbar, **line)
    pp.create_line(net, source, far, **line, in_service=False)
    pp.create_switch(net, far, pp.create_line(net, coupled, far, **line), "l", closed=False)
    pp.create_line(net, source, far, **line, parallel=2)
    pp.create_switch(net, busbar, coupled, "b")
    pp.create_impedance(net, coupled, far, rft_pu=0.01, xft_pu=0.2, sn_mva=100)
    pp.create_transformer(net, far, medium, "40 MVA 110/20 kV", tap_pos=3, max_loading_percent=100)
    pp.create_transformer3w(
        net, coupled, medium, low, "63/25/38 MVA 110/20/10 kV", max_loading_percent=100
    )
    net.trafo["shift_degree"] = 1.0
    pp.create_shunt(net, medium, q_mvar=1, p_mw=0.5)
    for bus, mw in ((coupled, 40), (medium, 20), (low, 5), (dead, 99)):
        pp.create_load(net, bus, mw, scaling=1.1)
    pp.create_sgen(net, far, 3)
    pp.create_poly_cost(
        net, pp.create_ext_grid(net, source, min_p_mw=0, max_p_mw=500), "ext_grid", 10
    )
    pp.create_poly_cost(net, pp.create_gen(net, busbar, 0, min_p_mw=0, max_p_mw=90), "gen", 40)
    flexible = pp.create_load(
        net, far, 0, controllable=True, min_p_mw=0, max_p_mw=8, min_q_mvar=0, max_q_mvar=0
    )
    pp.create_poly_cost(net, flexible, "load", -90)
    return net
