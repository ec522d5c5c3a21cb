"""The check for a sensor that is already enrolled, in a library of one size."""

import io

import numpy as np
from sqlalchemy import event

from app.prnu.fingerprint import adopt
from app.prnu.many.screen import digest
from tests.prnu.scenes import noise
from workers.twins import twins_of

SHAPE, CAMERAS = (264, 328), 60


def imported(service, matrix):
    np.save(file := io.BytesIO(), matrix)
    camera, upload = service.new_camera(), {"file": ("m.npy", file.getvalue())}
    return camera, service.http.post(f"/v1/cameras/{camera}/fingerprints/import", files=upload)


def test_a_twin_is_found_however_it_lies_and_not_every_probe_is_read(service):
    library = [imported(service, noise(SHAPE, 700 + at)) for at in range(CAMERAS)]
    for _, accepted in library:
        service.result(accepted)
    asked = []

    def note(_connection, _cursor, statement, *_):
        asked.append(statement)

    event.listen(service.database.engine, "before_cursor_execute", note)
    try:
        for at in range(8):
            again = np.rot90(noise(SHAPE, 700 + CAMERAS - 1 - at) + 5 * noise(SHAPE, at), at)
            new = adopt(again[:, :: 1 if at < 4 else -1].copy())
            asked.clear()
            with service.database.read() as session:
                found = twins_of(session, "cam_new", new.probe(), digest(new.matrix))
            assert list(found.values()) == [library[-1 - at][0]]
            assert 1 < sum("probe" in each for each in asked) < CAMERAS - 10
    finally:
        event.remove(service.database.engine, "before_cursor_execute", note)
