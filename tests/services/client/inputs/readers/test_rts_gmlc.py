import shutil
from datetime import UTC, datetime

import pandas as pd
import pytest

from gridhedge.client.inputs.readers.rts_gmlc import installed_folder, read_rts_gmlc
from gridhedge.client.inputs.readers.traces import Window
from gridhedge_shared.errors import InputError


@pytest.fixture(scope="module")
def system():
    return read_rts_gmlc(installed_folder())


def test_the_whole_network_is_read(system):
    grid = system.grid
    assert (len(grid.buses), len(grid.branches)) == (73, 120)
    assert len(system.units) == 158
    assert [(x.from_bus, x.to_bus, x.limit_mw) for x in grid.dc_lines] == [("113", "316", 100)]
    assert sum(load.scale for load in system.loads) == pytest.approx(3)


def test_heat_rates_and_fuels_are_read(system):
    unit = next(unit for unit in system.units if unit.name == "101_STEAM_3")
    fuel, steps = system.fuels[unit.fuel], unit.burn.steps
    assert (fuel.price, fuel.co2_t) == pytest.approx((2.11399, 210 * 0.00045359237))
    assert unit.no_load_fuel + 30 * steps[0].price == pytest.approx(30 * 13.270)
    assert [step.price for step in steps] == pytest.approx([6.713, 8.028, 8.549])
    starts = {start.after_hours_off: start.fuel for start in unit.start_fuel}
    assert starts == pytest.approx({3: 3379.4, 10: 4861.4, 12: 5284.8})
    assert unit.ramp_mw_per_hour == 120


def test_hydro_and_rooftop_solar_follow_their_series(system):
    kinds = {unit.technology: unit.kind for unit in system.units}
    assert (kinds["hydro"], kinds["rooftop solar"]) == ("fixed", "fixed")
    assert (kinds["wind"], kinds["solar"]) == ("renewable", "renewable")


def test_series_match_pandas_reading_of_the_files(system):
    trace = system.dated_series["309_WIND_1"](Window(datetime(2020, 7, 10, tzinfo=UTC), 24))
    for name, values in (("DAY_AHEAD", trace.forecast_mw), ("REAL_TIME", trace.actual_mw)):
        rows = pd.read_csv(installed_folder() / f"timeseries_data_files/WIND/{name}_wind.csv")
        assert values == pytest.approx(
            rows.query("Month == 7 and Day == 10")["309_WIND_1"].to_numpy()
        )


def test_the_battery_and_the_days_of_reserve_files_are_read(system):
    [store] = [unit for unit in system.units if unit.kind == "storage"]
    assert (store.max_mw, store.capacity_mwh, store.initial_mwh, store.efficiency) == (
        50,
        150,
        75,
        0.85,
    )
    trace = system.dated_series["Reg_Up"](Window(datetime(2020, 1, 1, tzinfo=UTC), 3))
    assert trace.forecast_mw.tolist() == [55, 50, 55]


@pytest.fixture
def own_folder(tmp_path):
    return shutil.copytree(installed_folder() / "SourceData", tmp_path / "SourceData")


def test_a_folders_own_reserve_products_are_read(own_folder, public_data):
    shutil.copy(public_data / "rts-gmlc" / "reserves.csv", own_folder)
    products = {product.name: product for product in read_rts_gmlc(own_folder.parent).reserves}
    assert (products["Spin_Up_R2"].minutes, products["Reg_Down"].direction) == (10, "down")
    assert {name[0] for name in products["Spin_Up_R2"].units} == {"2"}
    assert [name for name, product in products.items() if not product.real_time] == [
        "Flex_Up",
        "Flex_Down",
    ]


def test_a_unit_of_an_unknown_type_is_refused_by_name_unless_left_out(own_folder):
    units = own_folder / "gen.csv"
    units.write_text(units.read_text().replace("U20,CT,", "U20,FUSION,", 1))
    with pytest.raises(
        InputError, match=r"gen.csv:2: .*FUSION units are not supported. List '101_CT_1'"
    ):
        read_rts_gmlc(own_folder)
    assert len(read_rts_gmlc(own_folder, leave_out=["101_CT_1"]).units) == 157
