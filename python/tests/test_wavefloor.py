import copy
import multiprocessing
import os
import pickle
import runpy
import signal
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wavefloor as wf

LIGHT = 299_792_458.0
PNG = b"\x89PNG"


@pytest.fixture
def free_space():
    plan = wf.Plan()
    plan.set_slabs(floor=None, ceiling=None)
    plan.set_transmitter(wf.Transmitter("tx", (0.0, 0.0, 1.5), frequency_mhz=3000))
    return plan


def friis_db(distance_m):
    return 20 * np.log10(4 * np.pi * distance_m * 3e9 / LIGHT)


def test_a_plan_keeps_what_is_put_into_it(free_space, tmp_path):
    plan = free_space
    plan.add_storey("Upper", 2.5)
    plan.set_material("stone", 6, 0.1)
    plan.set_wall_type("thick", [("stone", 0.4)], diffuse_share=0.2)
    wall = wf.Wall((0.0, 1.0), (5.0, 1.0), "thick", openings=(wf.Opening(1, 0.9, 2),))
    plan.add_walls([replace(wall, start_m=np.array([0, 1], np.float32)), wf.Wall((0, 2), (5, 2))], "Upper")
    plan.remove_walls([1], "Upper")
    plan.settings.update({"rays.reflections": np.int64(2), "rays.receiver": "dipole", "rays.floor_db": 40})
    plan.settings["rays.floor_db"] = None
    assert plan.walls(1) == [wall]
    assert [plan.settings[f"rays.{key}"] for key in ("reflections", "receiver", "floor_db")] == [2, "dipole", None]
    plan.save(tmp_path / "plan.json")
    assert wf.Plan.load(tmp_path / "plan.json") == pickle.loads(pickle.dumps(plan)) == copy.deepcopy(plan) == plan


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda plan: plan.add_walls([wf.Wall((0, 0), (1, 0), "cheese")]), "cheese"),
        (lambda plan: plan.add_walls([wf.Wall((0, np.nan), (1, 0))]), "not a number"),
        (lambda plan: plan.walls("Attic"), "Ground"),
        (lambda plan: plan.settings.update({"rays.reflections": 99}), "reflections"),
        (lambda plan: wf.Plan.load("missing.json"), "missing.json"),
        (lambda plan: wf.Simulator(plan, "ray"), "rays"),
        (lambda plan: wf.Simulator(plan, "rays").field(), "parflow"),
        (lambda plan: wf.Simulator(plan).channels(plan.transmitters, [[1, 2]]), "x, y and z"),
        (lambda plan: wf.Simulator(plan).channels(plan.transmitters, [[1, 2, 1], [1e30, 0, 1]]), "receiver 1"),
        (lambda plan: wf.Simulator(plan).channels(plan.transmitters, []), "list of receivers is empty"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(free_space, attempt, words):
    before = free_space.copy()
    with pytest.raises(wf.Error, match=words):
        attempt(free_space)
    assert free_space == before


@pytest.mark.filterwarnings("ignore::wavefloor.ResultWarning")
def test_a_map_has_friis_loss_at_the_places_of_its_axes(free_space):
    free_space.add_walls([wf.Wall((-3, -2), (9, -2), height_m=0.1), wf.Wall((9, -2), (9, 3), height_m=0.1)])
    found = wf.Simulator(free_space, "multiwall").radio_map("path-loss", step_m=0.5, height_m=2.5)
    x_m, y_m = np.meshgrid(found.x_m, found.y_m)
    np.testing.assert_allclose(found.values, friis_db(np.sqrt(x_m**2 + y_m**2 + 1)), atol=0.01)
    assert found._repr_png_().startswith(PNG) and free_space._repr_png_().startswith(PNG)


def test_a_link_has_its_delay_polarisation_doppler_and_responses(free_space):
    free_space.settings.update({"channel.tx_elements": 1, "channel.rx_elements": 1})
    slanted = wf.Receiver((6, 0, 1.5), wf.Antenna(slant_deg=60), velocity_m_per_s=(-2, 0, 0))
    channels = wf.Simulator(free_space, "rays").channels([[0, 0, 1.5], [3, 0, 1.5]], slanted, tones=5)
    np.testing.assert_allclose(channels.path_loss_db[:, 0], friis_db(np.array([6, 3])) + 20 * np.log10(2), atol=1e-3)
    link = channels.link(0, 0)
    np.testing.assert_allclose([link.delay_ns[0], link.doppler_hz[0]], [6e9 / LIGHT, 6e9 / LIGHT], rtol=1e-5)
    np.testing.assert_allclose(link.jones[0] / link.jones[0, 0, 0], [[1, 0], [0, -1]], atol=1e-5)
    response = link.frequency_response(channels.tone_offset_hz[0])
    np.testing.assert_allclose(channels.response[0, 0, :, 0, 0], response, rtol=1e-4)
    np.testing.assert_allclose(
        link.frequency_response(0, time_s=0.25 / link.doppler_hz[0]), 1j * response[2], rtol=1e-4
    )
    delay_ns, taps = link.impulse_response(1e9)
    assert delay_ns[np.abs(taps).argmax()] == 20 and link._repr_png_().startswith(PNG)


def test_the_file_holds_the_same_arrays_and_the_paths_add_up(tmp_path):
    plan = wf.Plan.load("sample:flat")
    channels = wf.Simulator(plan, "rays").channels(plan.transmitters, [[2, 2, 1], [9, 5, 1.2]], tones=2)
    channels.save(tmp_path / "flat.npz")
    with np.load(tmp_path / "flat.npz") as saved:
        assert list(saved) == list(channels) and saved["solver"] == "rays"
        for name in saved:
            np.testing.assert_array_equal(saved[name], channels[name])
        gains = np.add.reduceat(np.abs(saved["amplitude"]) ** 2, saved["path_start"].ravel())
    np.testing.assert_allclose(-10 * np.log10(gains), channels.path_loss_db.ravel(), atol=1e-3)


def test_a_field_falls_as_a_cylindrical_wave(free_space):
    free_space.set_transmitter(replace(free_space.transmitters[0], frequency_mhz=500))
    field = wf.Simulator(free_space, "parflow").field()
    row = np.abs(field.y_m).argmin()
    for x_m in (1, 3):
        assert abs(field.values[row, np.abs(field.x_m - x_m).argmin()]) == pytest.approx(x_m**-0.5, rel=0.1)
    assert field._repr_png_().startswith(PNG)


def test_what_is_ignored_is_a_warning(free_space):
    slanted = replace(free_space.transmitters[0], antenna=wf.Antenna(slant_deg=45))
    with pytest.warns(wf.ResultWarning, match="slant") as caught:
        channels = wf.Simulator(free_space, "multiwall").channels(slanted, [3, 0, 1.5])
    assert caught[0].filename == __file__ and "jones" not in channels


def test_ends_take_what_they_do_not_say_from_the_call_and_the_settings(free_space):
    free_space.add_storey("Up")
    free_space.settings["channel.tx_speed_m_per_s"] = 3
    receivers = [wf.Receiver((5, 0, 1.5)), wf.Receiver((5, 0, 1.5), storey=free_space.storeys[0])]
    transmitter = wf.Transmitter("a", (0, 0, 1.5), 3000)
    channels = wf.Simulator(free_space, "rays").channels(transmitter, receivers, storey="Up")
    assert (list(channels["tx_storey"]), list(channels["rx_storey"])) == ([1], [1, 0])
    assert channels.link(0, 0).doppler_hz[0] == pytest.approx(3 * 3e9 / LIGHT)
    assert "within 30 dB" in channels["method"][0]


def test_mistakes_are_named(free_space):
    simulator = wf.Simulator(free_space, "rays")
    for words, attempt in {
        "position_m": lambda: wf.Receiver((1, 2)),
        "start_m": lambda: wf.Wall((0, 0, 0), (1, 0, 0)),
        "Antenna": lambda: wf.Receiver((1, 2, 3), "dipole"),
        "tones": lambda: simulator.channels([0, 0, 1], [1, 0, 1], tones=-1),
        "receivers need": lambda: simulator.channels([0, 0, 1], [[1, 0, 1], [2, 0]]),
        "transmitters is empty": lambda: simulator.channels([], [1, 0, 1]),
    }.items():
        with pytest.raises(wf.Error, match=words):
            attempt()


def test_a_plan_comes_back_from_its_drawing(tmp_path):
    plan = wf.Plan()
    plan.add_walls([wf.Wall((0, 0), (9, 0)), wf.Wall((9, 0), (9, 6)), wf.Wall((9, 6), (0, 6)), wf.Wall((0, 6), (0, 0))])
    plan.export(tmp_path / "room.dxf")
    assert len(wf.Plan.import_file(tmp_path / "room.dxf").plan.walls()) == 4


def test_prma_loses_more_with_more_terminals():
    light, heavy = wf.Simulator(wf.Plan()).mac([20, 45], protocols="prma", layout="single")
    assert (light.protocol, heavy.terminals) == ("prma", 45)
    assert light.loss_probability < 0.01 < heavy.loss_probability


@pytest.mark.skipif(os.name == "nt", reason="Windows sends no signal to one process")
def test_other_threads_run_during_a_job_and_ctrl_c_stops_it():
    shares = []
    started = threading.Event()

    def interrupt():
        started.wait()
        os.kill(os.getpid(), signal.SIGINT)

    def progress(share):
        shares.append(share)
        started.set()

    threading.Thread(target=interrupt, daemon=True).start()
    places = np.random.default_rng(1).uniform((1, 1, 1), (39, 19, 2), size=(2000, 3))
    with pytest.raises(KeyboardInterrupt):
        wf.Simulator(wf.Plan.load("sample:office"), "rays").channels(places, places, max_paths=0, progress=progress)
    assert shares[-1] < 0.5


@pytest.mark.skipif(os.name == "nt", reason="Windows does not fork")
def test_a_process_that_is_forked_after_a_job_can_solve():
    def values():
        return wf.Simulator(wf.Plan.load("sample:flat"), "parflow").radio_map(step_m=0.5).values

    here = values()
    child = multiprocessing.get_context("fork").Process(target=lambda: np.testing.assert_array_equal(values(), here))
    child.start()
    child.join(120)
    child.kill()
    assert child.exitcode == 0


@pytest.mark.filterwarnings("ignore::wavefloor.ResultWarning")
@pytest.mark.parametrize(
    ("name", "written"), [("radio_map", "rooms.png"), ("dataset", "office.npz"), ("calibrate_and_place", "placed.json")]
)
def test_an_example_runs(name, written, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(Path(__file__).parents[1] / "examples" / f"{name}.py"))
    assert (tmp_path / written).stat().st_size > 1000
