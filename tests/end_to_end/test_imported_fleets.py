"""Systems that come from PyPSA or from tables, and imported fleets changed for another year."""

import pandas as pd
import pytest

from gridhedge.client.analysis.audit.findings import audit
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.store.folder import RunFolder
from gridhedge_shared.errors import InputError
from tests.support.pypsa_networks import as_netcdf, saved, snapshots
from tests.support.scenarios import DAY_AHEAD_ONLY, listed, write

EVERYONE = {
    "name": "test",
    "start": "2025-01-15",
    "participants": [{"name": "all", "assets": ["*"]}],
}


def from_pypsa(folder, files=None, netcdf=False, **system):
    """Each snapshot lasts half the day."""
    path = saved(folder / "network", {"snapshots": snapshots(12, 12, step="12h")} | (files or {}))
    path = as_netcdf(path) if netcdf else path
    return EVERYONE | {"system": {"format": "pypsa", "path": str(path)} | system}


def setup_of(folder, written):
    return prepare(write(folder, written)).setup


@pytest.mark.parametrize("netcdf", [False, True])
def test_a_network_is_played_with_its_carriers_emissions(play, tmp_path, netcdf):
    """Gas makes 340 × 12 MWh, each with 0.2 ÷ 0.5 t, so that 10 a tonne adds 4."""
    files = {
        "carriers": "name,co2_emissions\ngas,0.2",
        "generators": "name,bus,p_nom,marginal_cost,carrier,efficiency\n"
        "wind,north,300,0,wind,1\ngas,south,400,50,gas,0.5",
    }
    run = play(from_pypsa(tmp_path, files, netcdf) | {"market": {"carbon_price": 10}})
    assert run.summary["production_cost"] == 4080 * 54
    assert run.summary["emissions_t"] == 4080 * 0.4
    assert run.wide("prices", "day_ahead")["north"].tolist() == [0] * 12 + [54] * 12
    assert not audit(RunFolder(run.path)).differences


def test_units_keep_their_keys_in_hours_and_deliverable_energy(tmp_path):
    files = {
        "generators": "name,bus,p_nom,p_min_pu,committable,min_up_time,ramp_limit_up,start_up_cost,"
        "shut_down_cost\nwind,north,300,,,,,,\ngas,south,400,0.25,True,2,0.6,70,30",
        "storage_units": "name,bus,p_nom,max_hours,efficiency_store,efficiency_dispatch,p_min_pu,"
        "inflow\npump,north,10,5,0.9,0.8,-1,0\ndam,north,10,100,0,0.5,0,6",
        "links": "name,bus0,bus1,p_nom,efficiency\ncable,north,south,50,0.75",
    }
    setup = setup_of(tmp_path, from_pypsa(tmp_path, files))
    wind, gas, pump, dam = setup.units
    assert (wind.kind, dam.kind, dam.capacity_mwh) == ("renewable", "hydro", 500)
    assert (gas.min_mw, gas.min_up_hours, gas.start_cost, gas.must_run) == (100, 24, 100, False)
    assert gas.ramp_mw_per_hour == pytest.approx(20)
    assert (pump.capacity_mwh, pump.efficiency) == pytest.approx((40, 0.72))
    assert [(x.limit_mw, x.least_mw, x.loss_share) for x in setup.grid.dc_lines] == [(50, 0, 0.25)]
    assert [(bus.x, bus.y) for bus in setup.grid.coordinates] == [(10, 54), (11, 48)]


def test_what_a_run_cannot_play_is_refused_unless_it_is_left_out(tmp_path):
    files = {"stores": "name,bus,e_nom,carrier\ntank,north,5,hydrogen"}
    with pytest.raises(InputError, match="'tank': a run needs a store's power limit"):
        setup_of(tmp_path, from_pypsa(tmp_path, files))
    assert len(setup_of(tmp_path, from_pypsa(tmp_path, files, leave_out=["hydrogen"])).units) == 2


def test_a_fleet_is_scaled_and_changed_and_plays_another_years_weather(play, tmp_path):
    """15 January 2025 is a Wednesday, as is the 14th in 2032. Wind sends 200 MW and then 120."""
    files = {"snapshots": snapshots(12, 12, step="12h")}
    system = {"scale": {"wind": 2, "city": 1.2}, "changes": {"tie": {"limit_mw": 200}}}
    written = from_pypsa(tmp_path, files, weather_year=2025, **system) | DAY_AHEAD_ONLY
    run = play(written | {"start": "2032-01-14"})
    assert run.summary["day_ahead_cost"] == 12 * 50 * (100 + 180)
    written["system"]["scale"]["wind"] = 0
    run = play(written)
    assert run.summary["day_ahead_cost"] == 24 * 50 * 300


def test_rts_gmlc_is_scaled_and_retired_by_technology(tmp_path):
    def size_mw(**system):
        written = EVERYONE | {"start": "2020-07-05", "system": {"format": "rts-gmlc"} | system}
        units = setup_of(tmp_path, written).units
        return {
            x: sum(u.max_mw for u in units if u.technology == x) for x in ("solar", "coal", "gas")
        }

    before = size_mw()
    after = size_mw(scale={"*_PV_*": 2, "gas": 0.5}, leave_out=["coal"])
    assert after == pytest.approx(
        {"solar": 2 * before["solar"], "coal": 0, "gas": before["gas"] / 2}
    )
    with pytest.raises(InputError, match=r"no unit or load matches 'solr'.*solar"):
        size_mw(scale={"solr": 2})


def from_tables(
    folder, units, branches="name,from_bus,to_bus,reactance_pu,limit_mw\ntie,1,2,0.1,60"
):
    for name, text in {
        "units": units,
        "branches": branches,
        "loads": "name,bus,series\ncity,2,city",
    }.items():
        (folder / f"{name}.csv").write_text(text + "\n")
    files = {name: {"file": str(folder / f"{name}.csv")} for name in ("units", "loads", "branches")}
    grid = {"grid": {"branches": files.pop("branches")}, "series": {"city": listed(100)}}
    return EVERYONE | files | grid | DAY_AHEAD_ONLY


def test_tables_state_a_system_and_noise_is_no_mistake(play, tmp_path):
    units = (
        "name;kind;bus;max_mw;min_mw;price\ncoal;thermal;1;200;-4e-19;20,5\ngas;thermal;2;90;;50"
    )
    run = play(from_tables(tmp_path, units))
    assert run.summary["day_ahead_cost"] == 24 * (60 * 20.5 + 40 * 50)


def test_a_workbook_gives_each_table_its_own_sheet_and_a_stray_bus_is_named(tmp_path, caplog):
    units = "name,kind,bus,max_mw,price,series\ncoal,thermal,1,200,20,"
    written = from_tables(tmp_path, units, "name,from_bus,to_bus,reactance_pu\na,1,2,1\nb,1,two,1")
    with pd.ExcelWriter(tmp_path / "all.xlsx") as book:
        for name in ("units", "loads"):
            pd.read_csv(tmp_path / f"{name}.csv").to_excel(
                book, sheet_name=name.title(), index=False
            )
            written[name] = {"file": str(tmp_path / "all.xlsx")}
    assert [load.name for load in setup_of(tmp_path, written).loads] == ["city"]
    assert "Bus 'two' has one branch" in caplog.text


def test_all_of_the_tables_mistakes_come_at_once(tmp_path):
    units = (
        "name,kind,bus,max_mw,min_mw,price\n"
        "a,thermal,1,much,0,20\nb,thermal,3,90,0,50\nc,thermal,1,90,95,50\nc,termal,1,90,0,50"
    )
    branches = "name,from_bus,to_bus,reactance_pu\ntie,1,2,0"
    with pytest.raises(InputError) as error:
        setup_of(tmp_path, from_tables(tmp_path, units, branches))
    for place in ("units.csv:2", "units.csv:3", "units.csv:4", "units.csv:5", "branches.csv:2"):
        assert place in str(error.value)
