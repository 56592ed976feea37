import http.client
import json
import socket
from urllib.parse import urlsplit

import pytest
from pydantic import ValidationError

from drivers.frames import InputError
from edge.config.page import PageConfig
from edge.display.page.access import read_token
from tests.support.page import ServedScene
from tests.support.scenes import scene
from tests.support.waiting import wait_until

JSON = {"Content-Type": "application/json"}
PAUSE = b'{"command": "pause_audio"}'
TOKEN = "0123456789abcdef"


def ask(served, path, headers=None, body=None):
    connection = http.client.HTTPConnection(urlsplit(served.page.url).netloc)
    try:
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def fetch(served, path, body=None):
    return json.loads(ask(served, path, JSON, body)[1])


@pytest.fixture(scope="module")
def served():
    with ServedScene(scene(2)) as served:
        yield served


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": "other.invalid", "Origin": "http://other.invalid"},
    ],
)
def test_other_origins_are_refused(served, headers):
    assert ask(served, "/api/state", headers)[0] == 403
    assert ask(served, "/api/command", JSON | headers, PAUSE)[0] == 403
    assert served.pipeline.alarms.state.audio_paused_until_s is None


def test_bad_requests_are_refused(served):
    assert ask(served, "/api/command", {"Content-Type": "text/plain"}, PAUSE)[0] == 415
    assert ask(served, "/api/command", JSON, b" " * 5000)[0] == 413
    assert ask(served, "/api/state?since_s=soon")[0] == 400
    assert ask(served, "/server.py")[0] == 404
    assert fetch(served, "/api/command", b"{")["reason"] == "invalid"


def test_a_reading_is_stale_within_3_s():
    with ServedScene(scene(2), speed=1) as served:
        assert fetch(served, "/api/state")["stale_after_s"] <= 2.5


def test_a_token_guards_the_data_and_the_commands(tmp_path):
    (tmp_path / "token").write_text(TOKEN)
    with ServedScene(scene(2), token_file=tmp_path / "token") as served:
        for given in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer \xe9"}):
            assert ask(served, "/api/state", given)[0] == 401
            assert ask(served, "/api/trend", given)[0] == 401
            assert ask(served, "/api/command", JSON | given, PAUSE)[0] == 401
        right = {"Authorization": f"Bearer {TOKEN}", "Host": "monitor.invalid"}
        assert ask(served, "/api/command", JSON | right, PAUSE)[0] == 200
        assert served.pipeline.alarms.state.audio_paused_until_s == 120


def test_beyond_loopback_it_needs_a_long_token(tmp_path):
    with pytest.raises(ValidationError, match="needs a token"):
        PageConfig(host="0.0.0.0")
    (tmp_path / "token").write_text("1234")
    with pytest.raises(InputError, match="16 to 256"):
        read_token(tmp_path / "token")


def test_the_next_patient_does_not_inherit_trends_or_waves():
    with ServedScene(scene(5)) as served:
        fetch(served, "/api/command", b'{"command": "start_episode"}')
        served.play_to(4)
        before = fetch(served, "/api/state")
        newer = fetch(served, f"/api/state?history_id={before['history_id']}&since_s=3")
        assert [one["t_s"] for one in newer["traces"]] == [4]
        assert fetch(served, "/api/trend")["t_s"] == [1, 2, 3, 4]
        fetch(served, "/api/command", b'{"command": "end_episode"}')
        after = fetch(served, "/api/state")
        assert after["history_id"] != before["history_id"]
        assert after["traces"] == fetch(served, "/api/trend")["t_s"] == []


def test_it_waits_for_a_taken_port_while_monitoring_goes_on(monkeypatch, caplog):
    monkeypatch.setattr("edge.runtime.outputs.page.RETRY_S", 0.01)
    other = socket.create_server(("127.0.0.1", 0))
    with other, ServedScene(scene(3), port=other.getsockname()[1]) as served:
        served.play_to(2)
        assert "in use" in served.page.status()["page_fault"]
        other.close()
        wait_until(lambda: served.page.status() == {"page_fault": None})
        assert fetch(served, "/api/state")["reading"]["t_s"] == 2
    assert caplog.text.count("goes on without the page") == 1
