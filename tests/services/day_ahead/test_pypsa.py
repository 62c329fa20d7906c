"""`clear` on PyPSA's networks. Small ones are worked by hand, and Germany's figures are PyPSA's."""

import shutil

import h5py
import numpy as np
import pandas as pd
import pytest

from gridhedge.day_ahead import clear
from gridhedge.day_ahead.snapshots import plants
from gridhedge_shared.errors import InputError
from tests.support.pypsa_networks import TWO_BUSES, as_netcdf, saved, snapshots

ONE_BUS = {"buses": "name\nb", "loads": "name,bus\ncity,b"}


@pytest.fixture(params=["folder", "netcdf"])
def cleared(request, tmp_path):
    def cleared(files=None, base=TWO_BUSES, **options):
        folder = saved(tmp_path / "network", files, base)
        return clear(folder if request.param == "folder" else as_netcdf(folder), **options)

    return cleared


def loads(*mw):
    rows = "\n".join(f"{at},{x}" for at, x in enumerate(mw))
    return ONE_BUS | {"loads-p_set": f",city\n{rows}", "snapshots": snapshots(*[1] * len(mw))}


def test_a_limit_parts_the_prices_and_weights_count_only_in_the_cost(cleared):
    case = cleared({"snapshots": snapshots(3, 2)})
    assert case.objective == 50 * (3 * 150 + 2 * 190)
    assert (case.lmp["north"], case.lmp["south"]) == ((0, 50), (50, 50))
    assert case.flows["tie"] == (100, 60)
    assert [(c.period, c.branch, c.shadow_price) for c in case.constraints] == [(0, "tie", 50)]


def test_a_type_gives_a_line_its_reactance_and_a_transformer_is_rated_on_its_own_size(cleared):
    """Per unit on 1 MVA: 0.246 × 100 ÷ 2 ÷ 380² for the line, and 0.1 ÷ 1,000 for the other."""
    case = cleared(
        {
            "lines": "name,bus0,bus1,type,length,num_parallel,s_nom\n"
            "1,north,south,Al/St 240/40 4-bundle 380.0,100,2,500",
            "transformers": "name,bus0,bus1,x,s_nom\n1,north,south,0.1,1000",
        }
    )
    share = 1e-4 / (1e-4 + 12.3 / 380**2)
    assert case.flows["1"][0] == pytest.approx(250 * share)
    assert case.flows["1 (transformer)"][0] == pytest.approx(250 * (1 - share))


def test_a_link_loses_what_its_efficiency_says(cleared):
    link = "name,bus0,bus1,p_nom,efficiency,marginal_cost\ncable,north,south,100,0.9,2"
    case = cleared({"lines": None, "links": link})
    assert case.objective == 50 * (160 + 196) + 2 * 160
    assert case.lmp["north"] == (0, 43)


@pytest.mark.parametrize(
    ("cyclic", "load_mw", "cost"),
    [("False", (50, 150), 600 + 1000 + 42.8 * 90), ("True", (150, 50), 600 + 1000 + 42.8 * 90)],
)
def test_a_store_has_an_efficiency_each_way(cleared, cyclic, load_mw, cost):
    """10 MW drawn come back as 10 × 0.9 × 0.8. A cyclic store may deliver before it draws."""
    files = {
        "generators": "name,bus,p_nom,marginal_cost\ncheap,b,100,10\ndear,b,100,90",
        "storage_units": "name,bus,p_nom,efficiency_store,efficiency_dispatch,"
        f"cyclic_state_of_charge\nstore,b,10,0.9,0.8,{cyclic}",
    }
    case = cleared(files, loads(*load_mw))
    assert case.objective == pytest.approx(cost)
    assert sorted(case.dispatch["store"]) == pytest.approx([-10, 7.2])


@pytest.mark.parametrize(
    ("keys", "values", "output_mw", "cost"),
    [
        ("p_min_pu", "0.4", (40, 50, 40), 130 * 30 + 200 * 10),
        ("p_min_pu,committable,start_up_cost,up_time_before", "0.4,True,70,0", (0, 50, 0), 4370),
        ("p_min_pu,committable,min_up_time,up_time_before", "0.4,True,3,2", (40, 50, 0), 5100),
        ("ramp_limit_up", "0.2", (30, 50, 0), 80 * 30 + 250 * 10),
    ],
)
def test_a_generator_keeps_its_limits(cleared, keys, values, output_mw, cost):
    """The cheap one has 100 MW at 10, and the peak needs 50 more at 30."""
    rows = f"name,bus,p_nom,marginal_cost,{keys}\ndear,b,100,30,{values}\ncheap,b,100,10"
    blanks = ",".join("False" if key == "committable" else "" for key in keys.split(","))
    case = cleared({"generators": f"{rows},{blanks}"}, loads(90, 150, 90))
    assert (case.dispatch["dear"], case.objective) == (output_mw, cost)


def test_a_quadratic_cost_meets_the_other_price(cleared):
    """10 + 2 × 0.1 × p is 22 at 60 MW."""
    rows = "name,bus,p_nom,marginal_cost,marginal_cost_quadratic\na,b,100,10,0.1\nflat,b,100,22,0"
    case = cleared({"generators": rows}, loads(100, 40))
    assert case.objective == pytest.approx(600 + 360 + 40 * 22 + 400 + 160)
    assert case.lmp["b"] == pytest.approx((22, 18), abs=1e-3)


def test_load_that_cannot_be_served_is_listed_and_noise_is_no_mistake(cleared):
    rows = "name,bus,p_nom,marginal_cost\na,b,100,10\nnone,b,-4e-19,5"
    case = cleared({"generators": rows}, loads(130))
    assert [(v.kind, v.mw) for v in case.violations] == [("shed", 30)]
    assert case.objective == 1000 + 30 * 10_000


def test_all_mistakes_are_named_at_once(cleared):
    files = {
        "generators": "name,bus,p_nom,p_nom_extendable\nwind,nort,300,False\ngas,south,-4,True",
        "links": "name,bus0,bus1,bus2,p_nom\nchp,north,south,north,5",
        "lines": "name,bus0,bus1,type,length\ntie,north,south,string,1",
        "global_constraints": "name,constant\nco2_limit,5",
    }
    with pytest.raises(InputError) as error:
        cleared(files)
    for words in (
        "6 mistakes",
        "'wind': its bus 'nort' is not among",
        "'gas': its capacity is still to be chosen",
        "'gas': p_nom is below zero",
        "'chp': a link with three ends",
        "the type 'string'",
        "'co2_limit': global constraints",
    ):
        assert words in str(error.value)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"loads": "My loads\nname,bus,p_set\ncity,south,250"}, "there is no column 'bus'"),
        ({"generators": "name,bus,p_nom\nwind,north,"}, "'wind': p_nom is blank"),
        ({"loads": "name,bus,p_set\ncity,south,250 MW"}, "'city': p_set is '250 MW'"),
        ({"loads": "name,bus,p_set\ncity,south,2,5"}, "loads.csv:2: it has 4 cells"),
        ({"generators-p_max_pu": ",wind\n0,1"}, "do not match"),
        ({"generators-p_max_pu": ",wind\n0,1\n1,"}, "'wind': the series of p_max_pu has a gap"),
        ({"generators-p_max_pu": ",wnd\n0,1\n1,1"}, "'wnd': there is a series"),
        ({"buses": None}, "there is no buses.csv"),
    ],
)
def test_a_damaged_folder_is_refused(tmp_path, files, words):
    with pytest.raises(InputError, match=words):
        clear(saved(tmp_path, files))


def test_a_table_that_was_saved_again_by_hand_gives_the_same(tmp_path):
    loads = "\ufeffName; Bus; P Set\r\n  \r\ncity ; south; 250\r"
    assert clear(saved(tmp_path, {"loads": loads})).objective == 17_000


def test_series_are_matched_to_snapshots_by_their_first_column(tmp_path):
    by_time = "name,wind\n2025-01-15 01:00:00,0.2\n2025-01-15 00:00:00,1"
    for series in (",wind\n1,0.2\n0,1", by_time):
        assert clear(saved(tmp_path, {"generators-p_max_pu": series})).flows["tie"] == (100, 60)


def test_a_netcdf_file_is_read_whole_and_alone(tmp_path):
    path = as_netcdf(saved(tmp_path / "network"))
    (tmp_path / "cut.nc").write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="not a whole netCDF"):
        clear(tmp_path / "cut.nc")
    with h5py.File(path, "a") as file:
        file["loads_q_set"] = h5py.ExternalLink("cut.nc", "/loads_p_set")
    with pytest.raises(InputError, match="data in other files"):
        clear(path)


@pytest.mark.parametrize("seed", range(6))
def test_holding_offers_back_changes_no_cost(tmp_path, monkeypatch, seed):
    rng, buses = np.random.default_rng(seed), np.arange(12)

    def table(count, **columns):
        return pd.DataFrame(columns, index=[f"n{at}" for at in range(count)]).to_csv()

    files = {
        "snapshots": snapshots(*rng.integers(1, 4, 6)),
        "buses": pd.DataFrame(index=buses).to_csv(),
        "lines": table(
            24,
            bus0=[*buses] * 2,
            bus1=[*np.roll(buses, 1), *np.roll(buses, 5)],
            x=0.1,
            s_nom=rng.uniform(10, 60, 24),
        ),
        "generators": table(
            150,
            bus=rng.choice(buses, 150),
            p_nom=rng.uniform(5, 30, 150),
            marginal_cost=rng.integers(0, 30, 150) ** 2,
        ),
        "storage_units": table(3, bus=buses[:3], p_nom=60, max_hours=4),
        "loads": table(12, bus=buses),
        "loads-p_set": pd.DataFrame(rng.uniform(0, 150 + 20 * seed, (6, 12)))
        .add_prefix("n")
        .to_csv(),
    }
    folder = saved(tmp_path, files, {})
    case = clear(folder, n_minus_1=seed == 1)
    monkeypatch.setattr(plants, "_MANY", 1000)
    assert case.objective == pytest.approx(clear(folder, n_minus_1=seed == 1).objective, abs=1e-3)
    made = np.sum(list(case.dispatch.values())) + sum(v.mw for v in case.violations)
    assert made == pytest.approx(pd.read_csv(folder / "loads-p_set.csv", index_col=0).sum().sum())


@pytest.mark.parametrize("form", ["scigrid-de", "scigrid-de.nc", "without storage"])
def test_germany_costs_what_pypsa_finds(public_data, tmp_path, form):
    path, cost, prices = public_data / "pypsa" / form, 9_199_288.04, "prices.csv.gz"
    if form == "without storage":
        path, cost, prices = tmp_path, 9_411_167.04, "prices_without_storage.csv.gz"
        for file in (public_data / "pypsa" / "scigrid-de").glob("[!s]*.csv"):
            shutil.copyfile(file, tmp_path / file.name)
        shutil.copyfile(public_data / "pypsa/scigrid-de/snapshots.csv", tmp_path / "snapshots.csv")
    case, expected = clear(path), pd.read_csv(public_data / "pypsa" / prices, index_col=0)
    assert case.objective == pytest.approx(cost, abs=0.01)
    np.testing.assert_allclose([case.lmp[bus] for bus in expected], expected.T, atol=0.001)
