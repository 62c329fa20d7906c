"""What a page did in a real browser."""

import json


def assert_clean(browser, own_origin="file:"):
    """No console error, and no request to anywhere else."""
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    urls = [
        e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"
    ]
    assert any(url.startswith(own_origin) for url in urls)
    assert [url for url in urls if url.startswith("http") and not url.startswith(own_origin)] == []
