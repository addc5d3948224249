"""Random requests, with VROOM's own command as the judge."""

from random import Random

import pytest

from tests.support.vroom import is_worse, random_request, run_vroom, with_steps

pytest.importorskip("vroom")

SEEDS = range(12)


def ask(client, request, **options):
    answer = client.post("/vroom", json=request | {"options": options})
    assert answer.status_code == 200, answer.text
    return answer.json()


def near(value):
    """Plan mode rounds times, costs and `speed_factor` otherwise than solving does."""
    return pytest.approx(value, abs=2, rel=2e-3)


def causes(part):
    return sorted(violation["cause"] for violation in part["violations"])


def untimeliness(route):
    return sum(violation.get("duration", 0) for violation in route["violations"])


@pytest.mark.parametrize("seed", SEEDS)
def test_vroom_finds_our_routes_sound_and_no_worse_than_its_own(client, seed):
    request = random_request(seed, tasks=6 + seed % 7)

    ours = ask(client, request)

    judged = run_vroom(with_steps(request, ours), "-c")
    assert causes(judged["summary"]) == causes(ours["summary"]) == []
    for mine, theirs in zip(ours["routes"], judged["routes"], strict=True):
        assert mine.keys() == theirs.keys()
        for name in mine.keys() - {"steps", "waiting_time"}:
            is_rounded = name in ("cost", "duration")
            assert mine[name] == (near(theirs[name]) if is_rounded else theirs[name]), name
        for step, same in zip(mine["steps"], theirs["steps"], strict=True):
            assert step.keys() == same.keys()
            assert (step.get("load"), step["setup"]) == (same.get("load"), same["setup"])
    is_exact = not any(warning["code"] == "approximated" for warning in ours["warnings"])
    assert not (is_exact and is_worse(ours, run_vroom(request, "-t", "1")))


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_plan_mode_finds_what_vroom_finds_in_shuffled_routes(client, seed):
    request, chance = random_request(seed, tasks=9), Random(seed)
    steps = [{"type": "job", "id": job["id"]} for job in request["jobs"]]
    for shipment in request["shipments"]:
        steps += [{"type": end, "id": shipment[end]["id"]} for end in ("pickup", "delivery")]
    chance.shuffle(steps)
    for number, vehicle in enumerate(request["vehicles"][:2]):
        vehicle["steps"] = steps[4 * number : 4 * number + 4]
        for break_ in vehicle.get("breaks", [])[:1]:
            vehicle["steps"].insert(chance.randint(0, 4), {"type": "break", "id": break_["id"]})

    ours, theirs = ask(client, request, c=True), run_vroom(request, "-c")

    assert ours["summary"]["unassigned"] == theirs["summary"]["unassigned"]
    for mine, same in zip(ours["routes"], theirs["routes"], strict=True):
        timing = {"delay", "lead_time"}  # equally good schedules may differ in which one they have
        assert mine["cost"] == near(same["cost"])
        assert untimeliness(mine) == pytest.approx(untimeliness(same), abs=len(mine["steps"]))
        assert mine["waiting_time"] == pytest.approx(same["waiting_time"], abs=len(mine["steps"]))
        for part, other in zip([mine, *mine["steps"]], [same, *same["steps"]], strict=True):
            assert set(causes(part)) - timing == set(causes(other)) - timing
