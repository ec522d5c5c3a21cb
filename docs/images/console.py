"""Remake console.png from simulated photos. Needs the test extra, and Chromium on PATH."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from annulus_client import Client
from app.cli.demo.photos import write_photos
from app.cli.demo.server import temporary_service


def run_match(url: str, key: str, folder: Path) -> str:
    photos = write_photos(folder)
    with Client(url, key) as client:
        camera = client.create_camera("Simulated camera")
        client.result(client.enrol(camera.id, photos.references))
        job = client.match(camera.id, photos.corrected, case_ref="Simulated data")
        client.result(job)
    return job.id


def photograph(address: str, key: str, destination: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 860})
        page.goto(address)
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")
        page.locator(".plate image[href]").wait_for()
        page.wait_for_load_state("networkidle")
        page.screenshot(path=destination)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, temporary_service(Path(scratch)) as (url, key):
        job_id = run_match(url, key, Path(scratch, "photos"))
        photograph(f"{url}/#/jobs/{job_id}", key, Path(__file__).with_suffix(".png"))
