"""Signing in, empty states and jobs that wait, on a service with no worker."""

import pytest
from playwright.sync_api import expect

from tests.support import pictures


@pytest.fixture(scope="module")
def idle(start_module_service):
    return start_module_service(workers=0)


def queued_job(service, **fields):
    return service.enrol(service.new_camera(), pictures.references(1)[:1], **fields).json()["id"]


def test_a_new_lab_is_told_what_to_do_first(open_console, start_service):
    console = open_console(start_service(workers=0))
    console.sign_in()
    console.expect_heading("No camera is enrolled yet")
    console.check_layout()
    for section, heading in [("Cameras", "No cameras yet"), ("Cases", "No jobs yet")]:
        console.press(section, "link")
        console.expect_heading(heading)
    for route, heading in [("jobs/job_0", "Not found"), ("nowhere", "Page not found")]:
        console.visit(route)
        console.expect_heading(heading)


def test_signing_in_and_out(open_console, idle):
    console = open_console(idle)
    page = console.page
    console.visit("cameras")
    expect(page.get_by_label("API key")).to_be_focused()
    page.keyboard.type("wrong\n")
    expect(page.get_by_role("alert")).to_contain_text("does not know this key")
    console.check_layout()

    console.sign_in("cameras", key=f" {idle.key} ")
    page.reload()
    console.expect_heading("Cameras")
    console.press("Sign out")
    console.expect_heading("Sign in")
    assert page.evaluate("sessionStorage.length + localStorage.length") == 0


def test_a_viewer_cannot_submit_and_a_revoked_key_is_signed_out(open_console, idle):
    console, viewer = open_console(idle), idle.new_key("viewer")
    page = console.sign_in(f"jobs/{queued_job(idle)}", key=viewer["key"])
    console.expect_heading("Queued")
    expect(page.get_by_role("button", name="Cancel job")).to_have_count(0)
    console.press("Examine", "link")
    console.expect_heading("Your key can only view")

    idle.http.delete(f"/v1/keys/{viewer['id']}").raise_for_status()
    console.press("Cameras", "link")
    expect(page.get_by_text("no longer accepts your key")).to_be_visible()


def test_a_waiting_job_outlives_a_restart_and_can_be_cancelled(open_console, idle):
    console, job_id = open_console(idle), queued_job(idle)
    with console.page.expect_response("**/events"):
        page = console.sign_in(f"jobs/{job_id}")
    console.expect_heading("Queued")
    idle.api.kill()
    try:
        expect(page.get_by_text("Connection lost")).to_be_visible()
    finally:
        idle.start_api()
    expect(page.locator(".notice")).to_have_count(0)
    console.press("Cancel job")
    console.expect_heading("Cancelled")
    assert idle.job(job_id)["status"] == "cancelled"


def test_an_unanswered_upload_is_repeated_under_the_same_key(open_console, idle):
    console, camera_id = open_console(idle), idle.new_camera()
    page = console.sign_in(f"enrol/{camera_id}")
    console.choose(pictures.references(1)[0])
    page.route("**/fingerprints", lambda route: route.abort(), times=1)
    console.press("Enrol")
    expect(page.get_by_role("alert")).to_contain_text("did not answer")
    console.press("Enrol")
    console.expect_heading("Queued")
    first, second = (r.headers["idempotency-key"] for r in console.requests if r.method == "POST")
    assert first == second


def test_long_lists_are_paged(open_console, idle):
    jobs = [queued_job(idle, case_ref="long") for _ in range(26)]
    console = open_console(idle)
    page = console.sign_in("cases?case=long")
    expect(page.locator("tbody tr")).to_have_count(25)
    console.press("Show more")
    expect(page.locator(f'a[href$="{jobs[0]}"]')).to_be_focused()
    expect(page.get_by_role("button", name="Show more")).to_be_hidden()


def test_the_browser_refuses_markup_from_strings(open_console, idle):
    console = open_console(idle)
    console.visit("")
    attempt = (
        "() => { try { document.body.innerHTML = '<b>' } catch (error) { return error.name } }"
    )
    assert console.page.evaluate(attempt) == "TypeError"
    console.page.close()
    console.faults.clear()


def test_the_api_reference_works_offline(open_console, idle):
    page = open_console(idle).page
    response = page.goto(f"{idle.url}/docs")
    assert "default-src 'none'" in response.headers["content-security-policy"]
    page.get_by_text("/healthz", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table tbody")).to_contain_text("200")
