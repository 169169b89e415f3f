"""A desk of its own, whose solves go on until they are stopped, and which is then killed."""

import signal

import psutil
from playwright.sync_api import expect

from tests.desk.conftest import follow, open_desk, press, speaks_no_command
from tests.locoplan.conftest import eventually
from tests.weeks import MONDAY

# No plan of the example is within this gap.
ENDLESS = ("--gap", "0", "--workers", "1")


def solving(desk, upload):
    job = desk.client.post(upload, data={"time_limit": "3600"}).headers["location"]
    eventually(lambda: desk.client.get(f"{job}/news").json()["points"])
    return job


def states(desk):
    return [record.state for record in desk.database.records()], desk.database.plans_in_force()[MONDAY].run_id


def test_a_run_is_watched_left_and_stopped_and_no_kill_loses_a_stored_one(tmp_path, visit, temporary_server):
    with open_desk(tmp_path, *ENDLESS, prefect_url=temporary_server.api_url) as desk:
        page = visit(desk)
        for path, words in (
            ("/runs", "Nothing has been planned"),
            ("/disruption", "none to change"),
            ("/overrule", "none to change"),
            ("/work", "solving nothing"),
            ("/", "No plan is in force"),
        ):
            page.goto(path)
            expect(page.locator("main")).to_contain_text(words)
        assert not desk.database.exists()
        press(page, "Take the example")
        page.fill("#time_limit", "3600")
        upload = page.url
        press(page, "Plan this week")
        page.wait_for_selector("#keep")
        page.context.close()

        page = visit(desk)
        page.get_by_role("link", name="Watch it").click()
        expect(page.locator("#gap")).to_contain_text("%")
        page.wait_for_function("() => byId('live').data?.[0].y.at(-1) < byId('live').data?.[0].y[0]")
        cost, *_, bound = page.evaluate("byId('live').data.map((trace) => trace.y.at(-1))")
        press(page, "Stop and keep the best so far")
        expect(page.locator(".outcome")).to_contain_text("Run 1 is the plan in force")
        follow(page, "Read the plan")
        speaks_no_command(page)
        kept = desk.database.run(1)
        assert bound <= kept.result.lower_bound <= kept.verdict.cost <= cost + 1

        job = solving(desk, upload)
        desk.client.post(f"{job}/stop")
        eventually(lambda: desk.client.get(f"{job}/news").json()["outcome"])
        assert states(desk) == (["interrupted"] * 2, 1)

        page.goto(solving(desk, upload))
        (solver,) = (
            child for child in psutil.Process(desk.process.popen.pid).children() if "standby" in str(child.cmdline())
        )
        solver.kill()
        expect(page.get_by_role("alert")).to_contain_text("The solver ended unexpectedly")
        assert states(desk) == (["interrupted", "interrupted", "killed"], 1)
        page.goto("/runs/3")
        press(page, "Go on planning")
        page.wait_for_selector("#keep")

        desk.process.send(signal.SIGKILL)
        desk.process.ends_with(-signal.SIGKILL)
        expect(page.locator("#lost")).to_contain_text("The desk does not answer")
        assert (states(desk), desk.database.run(1)) == ((["interrupted"] * 3, 1), kept)

    with open_desk(tmp_path, prefect_url=temporary_server.api_url) as again:
        assert again.key != desk.key and "Stopped, not in force" in again.client.get("/runs/3").text
        # Looking at a stopped plan writes its files, which for a command would put it in force.
        again.client.get("/runs/3/files/plan.csv").raise_for_status()
        assert states(again) == (["interrupted"] * 3, 1)
        again.process.send(signal.SIGINT, group=True)
        assert again.process.ends_with(0).endswith("The desk is closed.\n")
