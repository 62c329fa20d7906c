"""Tables of orders for congestion revenue rights, as people head them."""

import pytest

from gridhedge.client.inputs.readers.crr_bids import read_bids
from gridhedge_shared.errors import InputError

PLAIN = "id,holder,source,sink,kind,mw,price,side,period\na,Oak,1,2,option,30,4.5,sell,off_peak\n"
FIRST = "id,holder,source,sink,kind,mw,price"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "bids.csv").write_text(text)
        bids, notes = read_bids(tmp_path / "bids.csv")
        return [bid for bid, _ in bids], notes

    return read


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("side", "Buy/Sell").replace("period", "Time of Use"),
        PLAIN.replace("side,period", "x,y"),
        "FTR ID,Participant,Source Name,Source ID,Sink Name,Trade Type,Hedge Type,Class,Period,"
        "Quoted MW,Quoted Price\na,Oak,1,901,2,Sell,Option,OffPeak,JAN,30,4.5\n",
        "Annual auction\n\nBid ID,Account Holder,Source Node,Sink Node,Type,Hedge Type,TOU,"
        "Quantity (kW),Bid Price (ct/kWh)\na,Oak,1,2,SELL,OPT,Off-peak,30000,0.45\n",
        PLAIN.replace("period\n", "period\n,,,,,MW,$/MWh,,\n") + "Total,,,,,30\nMade by hand\n",
    ],
)
def test_an_order_is_the_same_under_any_usual_heading(read, text):
    (bid,), _ = read(text)
    assert (bid.name, bid.holder, bid.source, bid.sink) == ("a", "Oak", "1", "2")
    assert (bid.kind, bid.side, bid.period) == ("option", "sell", "off_peak")
    assert (bid.mw, bid.price) == pytest.approx((30, 4.5))


def test_a_column_that_is_not_read_is_named(read):
    _, notes = read(f"{FIRST},Status,empty\na,Oak,1,2,option,30,4.5,withdrawn,\n")
    assert notes == ["bids.csv: These columns are not read: 'Status'."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{FIRST},Buy/Sell\na,Oak,1,2,option,3,4,Sel\n", ":2: column 'Buy/Sell': 'Sel' is not"),
        (f"{FIRST} ($/MW-month)\na,Oak,1,2,option,3,4\n", "per hour or for a whole period"),
        (f"{FIRST},x,y\na,Oak,1,2,option,3,4,Buy,Sell\n", "'x' and 'y' may be the side"),
        (f"{FIRST},Units\na,Oak,1,2,option,3,4200,$/MW\n", "per hour or for a whole period"),
        (f"{FIRST},Start\na,O,1,2,option,3,4,Jan\nb,O,1,2,option,3,4,Feb\n", "for one period"),
        (PLAIN.replace("mw", "Volume (MWh)"), "Give each order's MW"),
    ],
)
def test_a_doubt_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
