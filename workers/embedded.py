"""The embedded mode's worker: ``python -m workers.embedded [ID]``.

With an id it belongs to ``annulus serve``, which rings it on standard input. Without one it stands
alone, as ``annulus worker`` with no Redis, and looks for work a few times a second.
"""

import os
import signal
import sys
import threading


def main() -> None:
    served = len(sys.argv) > 1
    rung, stopping = threading.Event(), threading.Event()

    def stop(*_: object) -> None:
        stopping.set()
        threading.Thread(target=rung.set).start()  # The interrupted code may hold its lock.

    # Before the slow imports, which a Ctrl-C would otherwise break with a traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN if served else stop)
    if served:
        threading.Thread(target=_listen, args=[rung], daemon=True).start()

    from app.platform import logs
    from app.platform.doorbell import HOST
    from app.platform.settings import Settings
    from workers.worker import Worker

    settings = Settings()
    logs.configure(settings.log_level)
    worker = Worker(settings, sys.argv[1] if served else f"{HOST}:{os.getpid()}", stopping.is_set)
    worker.start()
    signal.signal(signal.SIGTERM, stop)
    while not stopping.is_set():
        rung.clear()
        if not worker.run_next() and not stopping.is_set():
            rung.wait(5 if served else 0.2)
    worker.sign_off()


def _listen(rung: threading.Event) -> None:
    while os.read(sys.stdin.fileno(), 4096):
        rung.set()
    os._exit(1)  # The service was killed. Its next start takes the job back.


if __name__ == "__main__":
    main()
