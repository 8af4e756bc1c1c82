import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode

import grouser
from grouser.envs import ScenarioEnv

NAMES = pytest.mark.parametrize("name", ["Drive-v0", "Doze-v0", "Dig-v0"])
SIDES = {f"{side}.sprocket_speed": (-20, 20) for side in ("left", "right")}


def onwards(now, before):
    return now["chassis.x"] - before["chassis.x"]


def own(vehicle="carrier", inputs=SIDES, channels=("chassis.?",), **keys):
    keys = {"track": {"chain": "string"}, "duration": 30} | keys
    return ScenarioEnv(grouser.build(vehicle=vehicle, **keys), inputs, channels, onwards)


def play(env, act, seed=0, most=2000):
    (seen, _), total = env.reset(seed=seed), 0.0
    for step in range(most):
        seen, reward, ended, late, info = env.step(np.array(act(seen, step), np.float32))
        total += reward
        if ended or late:
            break
    return seen, total, info.get("cause"), step + 1


@NAMES
@pytest.mark.filterwarnings("error")
def test_it_passes_the_checker_and_repeats_bit_for_bit(name):
    one, other = (gymnasium.make(f"grouser/{name}").unwrapped for _ in range(2))
    check_env(one)
    actions = np.random.default_rng(0).uniform(-1, 1, (4, *one.action_space.shape))
    ends = [
        play(env, lambda _, step: actions[step // 10], seed, 40)[0].tobytes()
        for env, seed in ((one, 3), (other, 3), (one, 4))
    ]
    assert ends[0] == ends[1] != ends[2]


@pytest.mark.parametrize("links", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_steering_at_the_goal_reaches_it(links):
    def steer(seen, _step):
        turn = np.arctan2(seen[2], seen[1])
        return 0.6 * seen[1] - turn, 0.6 * seen[1] + turn

    env = gymnasium.make("grouser/Drive-v0", links=links)
    _, total, cause, _ = play(env, steer)
    assert cause == "goal"
    assert total == pytest.approx(10 * env.reset(seed=0)[0][0] + 8.5, abs=1)
    assert ("left.pin_load.max" in env.unwrapped.simulation.units) == links


def test_a_blade_held_at_the_plane_grades_the_plot():
    def hold(seen, _step):
        return 0.4, -0.5 * seen[1] - 2 * seen[5], -30 * seen[2]

    env = gymnasium.make("grouser/Doze-v0")
    assert play(env, hold)[1] > 10 + play(env, lambda seen, step: (*hold(seen, step)[:2], 0))[1]


def test_a_digging_stroke_fills_the_bucket():
    def dig(seen, step):
        time, depth = step / 20, seen[-4]
        stick = np.interp(time, [0, 3, 7], np.radians([0, 38, 5]))
        bucket = np.interp(time, [0, 3, 6.5, 9.5], np.radians([0, 85, 100, 0]))
        wanted = np.interp(time, [0, 3, 4, 8.5, 11], [-2, -0.2, 0.5, 0.5, -2])
        return 2 * (depth - wanted), 8 * (stick - seen[1]), 8 * (bucket - seen[2])

    _, total, cause, _ = play(gymnasium.make("grouser/Dig-v0"), dig)
    assert cause == "full"
    assert total > 17


@pytest.mark.parametrize(
    ("keys", "action", "cause"),
    [
        (
            {"terrain": {"shape": "random", "width": 16}, "start": {"heading": 1}},
            0.5,
            "off_the_edge",
        ),
        ({"loads": [{"mx": [[0, 0], [1, 3e5]]}]}, 0, "overturned"),
        ({"duration": 1}, 0.1, None),
    ],
)
def test_an_episode_ends_with_its_cause(keys, action, cause):
    env = own(**keys)
    for _ in range(2):
        _, _, found, steps = play(env, lambda *_: (action, action))
        assert found == cause
        assert steps < 600 if cause else steps == 20


@pytest.mark.slow
def test_a_thrown_track_ends_an_episode():
    vehicle = {"base": "dozer", "undercarriage": {"idler": {"sag": "200 mm"}}}
    loads = [{"fy": [[0, 0], [1, 1.5e6]], "at": [1.7, 0, -0.5]}]
    env = own(vehicle, track={}, loads=loads, terrain={"friction": 5})
    assert play(env, lambda *_: (0.2, 0.2))[2] == "thrown"


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_compiled_worlds_are_gymnasiums_own_loop_over_single_ones(mode):
    name, keys = "grouser/Drive-v0", {"changes": {"duration": 0.5}}
    ours = gymnasium.make_vec(name, 3, autoreset_mode=mode, **keys)
    theirs = gymnasium.make_vec(name, 3, "sync", vector_kwargs={"autoreset_mode": mode}, **keys)
    assert ours.reset(seed=5)[0].tobytes() == theirs.reset(seed=5)[0].tobytes()
    for actions in np.random.default_rng(0).uniform(-1, 1, (25, 3, 2)).astype(np.float32):
        (*found, info), (*expected, other) = ours.step(actions), theirs.step(actions)
        assert [each.tolist() for each in found] == [each.tolist() for each in expected]
        if "final_obs" in other:
            assert np.stack(info["final_obs"]).tolist() == np.stack(other["final_obs"]).tolist()


def test_a_step_is_that_of_a_simulation():
    env = own(channels=["chassis.speed"])
    with grouser.Simulation(env.simulation.scenario) as simulation:
        seen, total, _, _ = play(env, lambda *_: (0.25, 0.25), most=60)
        for name in SIDES:
            simulation.set_input(name, 5)
        simulation.step(3)
        assert (seen[0], total) == pytest.approx(
            [simulation[f"chassis.{k}"] for k in ("speed", "x")], 0.01
        )
    assert env.simulation.time == 3


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"inputs": {"throtle": (0, 1)}}, "throttle"),
        ({"inputs": {"throttle": (0, 2)}}, "throttle"),
        ({"inputs": {"throttle": (0, 1), "speed": (0, 1)}}, "rival"),
        ({"inputs": {"speed": (0, "1 kg")}}, "speed"),
        ({"channels": ["chassis.sped"]}, "chassis.speed"),
        ({"solver": {"exchange_interval": 0.004}}, "no multiple"),
    ],
)
def test_a_bad_environment_is_named(keys, cause):
    with pytest.raises(grouser.InputError, match=cause):
        own(**keys)


def test_a_bad_action_is_refused():
    env = own()
    env.reset()
    for action in ([0], [0, np.nan]):
        with pytest.raises(grouser.InputError, match="2 finite numbers"):
            env.step(action)
