"""Whatever ANNULUS_REDIS_URL says holds for Celery too, and nothing else does."""

from urllib.parse import quote

import pytest
from kombu.exceptions import OperationalError
from pydantic import ValidationError

from app.platform.doorbell import QUEUE, TASK, celery_app
from app.platform.live import ForgivingRedis
from app.platform.settings import Settings
from tests.support import pictures
from tests.support.servers import Redis, certificate


def celery_connects(url):
    with celery_app(url).connection_for_write() as connection:
        try:
            connection.ensure_connection(max_retries=0)
        except OperationalError as error:
            assert "certificate verify failed" in str(error)
            return False
    return True


@pytest.mark.slow
@pytest.mark.parametrize(
    ("issued_for", "query", "accepted"),
    [
        ("127.0.0.1", "", False),
        ("127.0.0.1", "ssl_ca_certs={stranger}", False),
        ("127.0.0.2", "ssl_ca_certs={own}", False),
        ("127.0.0.1", "ssl_ca_certs={own}", True),
        ("127.0.0.1", "ssl_ca_certs={own}&ssl_cert_reqs=CERT_REQUIRED", True),
        ("127.0.0.2", "ssl_ca_certs={own}&ssl_check_hostname=no", True),
        ("127.0.0.1", "ssl_cert_reqs=none", True),
    ],
)
def test_both_libraries_check_the_certificate_alike(tmp_path, issued_for, query, accepted):
    own, stranger = certificate(tmp_path, "own", issued_for), certificate(tmp_path, "stranger")
    with Redis(tls=own) as redis:
        url = f"{redis.url}?{query.format(own=own[0], stranger=stranger[0])}"
        assert celery_connects(url) is accepted
        assert bool(ForgivingRedis(url).attempt(lambda client: client.ping())) is accepted


@pytest.mark.slow
def test_a_ring_goes_to_the_database_that_the_url_names():
    with Redis() as redis:
        url = f"{redis.url}?db=3"
        celery_app(url).send_task(TASK)
        assert ForgivingRedis(url).attempt(lambda client: client.llen(QUEUE)) == 1


def test_a_job_runs_over_tls_with_options_and_among_stray_variables(
    start_service, tmp_path, monkeypatch
):
    own, password = certificate(tmp_path, "own"), "p@ss/w;rd #1"
    with Redis("--requirepass", password, tls=own) as redis, Redis() as stray:
        for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
            monkeypatch.setenv(name, stray.url)
            monkeypatch.setenv(f"CELERY_{name}", stray.url)
        for name in ("APP", "CELERY_LOADER", "CELERY_CONFIG_MODULE", "DJANGO_SETTINGS_MODULE"):
            monkeypatch.setenv(name, "another_program")
        options = (
            f"ssl_ca_certs={own[0]}&socket_keepalive=true&socket_timeout=9&client_name=annulus"
            "&socket_connect_timeout=9&health_check_interval=30&retry_on_timeout=true"
            "&max_connections=50"
        )
        address = redis.url.replace("//", f"//:{quote(password, safe='')}@")
        service = start_service("deployed", redis_url=f"{address}?{options}")
        assert service.result(service.submit(service.camera(1), pictures.query(1)))["cpce"] > 0
        with stray.client() as client:
            assert len(client.client_list()) == 1 and client.keys() == []


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("amqp://:secret@127.0.0.1", "must start with redis://"),
        ("redis://:secret@127.0.0.1/jobs", "by number"),
        ("redis://:secret/1@127.0.0.1/0", "percent-encode"),
        ("redis://:secret@127.0.0.1/0?keepalive=1", "'keepalive', which is not one of"),
        ("redis://:secret@127.0.0.1/0?socket_timeout=soon", "'socket_timeout'"),
        ("redis://:secret@127.0.0.1/0?ssl_cert_reqs=required", "needs rediss://"),
        ("rediss://:secret@127.0.0.1/0?ssl_cert_reqs=yes", "not required, optional or none"),
        ("rediss://:secret@127.0.0.1/0?ssl_ca_certs=absent.pem", "absent.pem, which does not"),
    ],
)
def test_a_bad_url_is_refused_with_its_cause_and_without_its_password(url, cause):
    with pytest.raises(ValidationError) as raised:
        Settings(redis_url=url, database_url="postgresql://127.0.0.1/unused")
    assert cause in str(raised.value) and "secret" not in str(raised.value)
