import numpy as np

from app.prnu.fingerprint import adopt
from workers.memory import WorkerMemory


def test_idle_fingerprints_go_oldest_first_and_the_one_in_use_stays():
    matrix, loaded = np.random.default_rng(1).standard_normal((256, 256), np.float32), []
    memory = WorkerMemory(cap_bytes=adopt(matrix).nbytes)

    for name in "ababcba":
        memory.make_room(name, None)
        memory.fingerprint(name, lambda name=name: loaded.append(name) or adopt(matrix))
    assert "".join(loaded) == "abca"
