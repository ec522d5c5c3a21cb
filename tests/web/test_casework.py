"""A whole case, a pair, a collection, keys and the audit log, in the browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.features.reports import reading
from tests.support import pictures
from tests.support.processes import wait_until

CASE = "2026/<b>15"


@pytest.fixture(scope="module")
def lab(start_module_service):
    service = start_module_service(max_references=10)
    for sensor in (1, 2, 3):
        service.camera(sensor)
    return service


def unfold(page, title):
    panel = page.locator("details", has=page.get_by_text(title, exact=True)).first
    panel.locator("summary").first.click()
    return panel


def thumbnails(console):
    return [each for each in console.requests if "/thumbnail?" in each.url]


def test_fifteen_exhibits_and_three_cameras_go_from_upload_to_one_pdf(open_console, lab, tmp_path):
    sensors = [1, 2, 3, 9] * 3 + [1, 2, 3]
    for at, sensor in enumerate(sensors, 1):
        (tmp_path / f"IMG_{at}.jpg").write_bytes(pictures.query(sensor, at))
    console = open_console(lab)
    page = console.sign_in("examine")
    console.drop(tmp_path)
    for at in range(1, 16):
        page.get_by_label(f"Exhibit number of IMG_{at}.jpg").fill(f"AB/{at}")
    page.get_by_label("Note of IMG_1.jpg").fill("From the <i>car</i>")
    page.get_by_label("All 3 enrolled cameras").check()
    page.get_by_label("Case reference").fill(CASE)
    console.check_layout()
    console.press("Examine")
    console.expect_heading("Batch finished")
    expect(page.get_by_text("12 matches, 33 with no match.", exact=True)).to_be_visible()

    console.press(CASE, "link")
    console.expect_heading(f"Case {CASE}")
    names = page.locator(".results tbody th > a bdi")
    expect(names).to_have_text([f"AB/{at}" for at in range(1, 16)])
    console.press("Simulated sensor 2")
    assert set(names.all_inner_texts()[:4]) == {"AB/2", "AB/6", "AB/10", "AB/14"}
    console.check_layout()
    assert len(console.download("Download CSV").read_text().splitlines()) == 46

    lab.submit(lab.camera(1), pictures.query(1, 30), "late.jpg", case_ref=CASE)
    expect(page.locator(".results tr", has_text="late.jpg")).to_contain_text("Match")
    page.set_viewport_size({"width": 390, "height": 800})
    edges = page.locator(".finding").evaluate_all(
        "all => all.map(e => e.getBoundingClientRect().right)"
    )
    assert len(edges) == 46 and max(edges) <= 390

    console.press("Draft a report")
    page.get_by_label("Examiner").fill("Examiner 7")
    page.get_by_label("Opinion").fill("Twelve exhibits are from the seized cameras.")
    with page.expect_download() as started:
        console.press("Preview PDF")
    assert started.value.suggested_filename.startswith("2026-b-15_Case-report_")
    document = started.value.path().read_bytes()
    first, text = reading.pages(document)[0], reading.text(document)
    assert (
        "“Simulated sensor 2” matches, with moderately strong support: AB/2, AB/6, AB/10 and AB/14."
        in first
    )
    assert "Examiner 7" in first and "From the <i>car</i>" in text and "Twelve exhibits" in text
    assert reading.count_images(document) == 16
    page.reload()
    expect(page.get_by_label("Examiner")).to_have_value("Examiner 7")


def test_photos_hidden_before_signing_in_are_never_fetched_or_printed(open_console, lab):
    job = lab.wait(lab.submit(lab.camera(1), pictures.query(1)))
    console = open_console(lab)
    console.visit("")
    console.page.get_by_label("Hide photos").check()
    console.sign_in(f"jobs/{job['id']}")
    console.expect_heading("Match")
    assert reading.count_images(console.download("Unreviewed PDF").read_bytes()) == 0
    assert thumbnails(console) == []


def test_a_job_is_run_again_corrected_and_found(open_console, lab):
    job = lab.wait(lab.submit(lab.camera(1), pictures.query(2, 40), "Slip.jpg", case_ref="slip"))
    console = open_console(lab)
    page = console.sign_in(f"jobs/{job['id']}")
    again = unfold(page, "Run again with another camera or search")
    again.get_by_label("Against", exact=True).select_option(label="Simulated sensor 2")
    console.press("Run again")
    console.expect_heading("Match")
    assert not any(each.url.endswith(("/photo", "/matches")) for each in console.requests)
    form = unfold(page, "Correct the case or exhibit")
    form.get_by_label("Case reference").fill("mended")
    form.get_by_label("Exhibit number").fill("ZZ/9")
    console.check_layout()
    console.press("Save the correction")
    expect(page.locator(".page-head")).to_contain_text("Exhibit ZZ/9 · Case mended")

    console.visit(f"cameras/{lab.camera(3)}")
    unfold(page, "Correct the camera’s details").get_by_label("Serial number").fill("S-3")
    console.press("Save the correction")
    expect(page.locator(".facts").first).to_contain_text("S-3")

    console.press("Cases", "link")
    page.get_by_label("Search").fill("sLIP.j")
    page.get_by_label("Outcome", exact=True).select_option(label="Match")
    console.press("Find")
    expect(page.locator("tbody tr")).to_have_text([re.compile("Slip.jpg.*ZZ/9")])

    console.press("Audit log", "link")
    page.get_by_label("Action").fill("job.amended")
    console.press("Find")
    expect(page.locator("tbody tr")).to_have_count(2)  # The move, and then the new number.
    console.check_layout()


def test_two_photos_are_compared_and_a_collection_is_grouped(open_console, lab):
    console = open_console(lab)
    page = console.sign_in("compare")
    console.choose(("a.jpg", pictures.query(5)), ("b.jpg", pictures.query(5, 1, None)))
    console.press("Compare")
    console.expect_heading("Match")
    expect(page.get_by_alt_text("Photo b.jpg")).to_be_visible()
    console.check_layout()

    console.press("Group", "link")
    console.expect_heading("Group a collection")
    console.choose(*pictures.collection((5, 6, 7), 4))
    console.press("Group")
    console.expect_heading("3 groups")
    expect(page.get_by_role("img", name="The agreement between")).to_be_visible()
    expect(page.locator(".sheet li")).to_have_count(12)
    console.check_layout()
    assert "fall into 3 groups" in reading.text(console.download("Unreviewed PDF").read_bytes())
    unfold(page, "Enrol as an unknown camera")
    console.press("Enrol group 1")
    console.expect_heading("Camera enrolled")


def test_a_key_for_one_case_is_made_used_and_revoked(open_console, lab):
    lab.result(lab.submit(lab.camera(1), pictures.query(1), case_ref="only this"))
    console = open_console(lab)
    page = console.sign_in("keys")
    page.get_by_label("Name").fill("Team <2>")
    page.get_by_label("Only these cases").fill("only this\n")
    console.press("Create key")
    secret = page.locator(".notice code").inner_text()
    console.check_layout()

    theirs = open_console(lab).sign_in("cases", secret)
    expect(theirs.get_by_role("region", name="List of cases").locator("tbody tr")).to_have_count(1)
    expect(theirs.get_by_role("link", name="Keys")).to_be_hidden()

    page.once("dialog", lambda dialog: dialog.accept())
    console.press("Revoke Team <2>")
    expect(page.get_by_role("row", name="Team <2>")).to_contain_text("Revoked")
    expect(theirs.get_by_text("no longer accepts your key")).to_be_visible()


def test_a_webhook_is_added_shown_to_fail_and_removed(open_console, start_service, receiver):
    service, address = start_service(webhook_hosts=receiver.host), f"http://{receiver.host}/<b>"
    console = open_console(service)
    page = console.sign_in("keys")
    page.get_by_label("Address").fill(address)
    console.press("Add webhook")
    expect(page.locator(".notice code")).to_contain_text("whsec_")

    receiver.answers += [500] * 100
    service.wait(service.send_photos("uploads", [("a.jpg", pictures.query(1))]))
    wait_until(lambda: service.http.get("/v1/webhooks").json()["items"][0]["failures"], "a try")
    page.reload()
    listed = page.get_by_role("region", name="List of webhooks")
    expect(listed).to_contain_text(re.compile("Failing.*500"))
    console.check_layout()
    page.once("dialog", lambda dialog: dialog.accept())
    listed.get_by_role("button").click()
    expect(listed).to_have_count(0)
    assert service.http.get("/v1/webhooks").json()["items"] == []
