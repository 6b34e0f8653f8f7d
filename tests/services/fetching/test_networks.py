import ctypes
import shutil
import ssl
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
from requests.exceptions import InvalidSchema

from tests.conftest import needed
from tests.plugins.readers.articles import article
from tests.services.fetching.conftest import served

PATH, ARTICLE = "/PMC1/fullTextXML", article().encode()


@pytest.mark.parametrize("status", [403, 429, 503])
def test_a_pause_that_the_server_asks_for(ridb, own_copy, mirror, slept, status):
    mirror.files[PATH], mirror.faults, mirror.headers = ARTICLE, [status], {"Retry-After": "7"}
    assert ridb.json("fetch", "PMC1", "--url", mirror.url)["summary"]["added"] == 5
    assert sum(slept) == 7


def test_a_pause_until_a_date(ridb, own_copy, mirror, slept):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=200), usegmt=True)
    mirror.files[PATH], mirror.faults, mirror.headers = ARTICLE, [429], {"Retry-After": later}
    ridb.json("fetch", "PMC1", "--url", mirror.url)
    assert 100 < sum(slept) <= 201


@pytest.mark.parametrize(
    ("asked", "waits", "told"), [("3600", [], "pause of 60 min"), ("soon", [1, 2], "limits how")]
)
def test_a_server_that_keeps_refusing(ridb, own_copy, mirror, slept, asked, waits, told):
    mirror.faults, mirror.headers = [429] * 3, {"Retry-After": asked}
    assert told in ridb.error("fetch", "PMC1", "--url", mirror.url)
    assert slept == waits


@pytest.mark.parametrize(
    ("scheme", "status", "told"),
    [
        ("https", 403, "the proxy refused to connect"),
        ("https", 407, "the proxy wants a sign-in"),
        ("http", 403, "the proxy, or the server behind it, refused"),
        ("http", 407, "the proxy wants a sign-in"),
    ],
)
def test_a_proxy_that_refuses(ridb, own_copy, mirror, monkeypatch, scheme, status, told):
    with served() as proxy:
        proxy.faults = [status]
        monkeypatch.setenv("no_proxy", "")
        monkeypatch.setenv(f"{scheme}_proxy", proxy.url.replace("//", "//me:secret@"))
        message = ridb.error("fetch", "PMC1", "--url", mirror.url.replace("http", scheme))
    assert told in message
    assert "offline" not in message
    assert "secret" not in message
    assert (len(proxy.asked), mirror.asked) == (1, [])


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_an_institutes_own_certificate(ridb, own_copy, tmp_path, monkeypatch, variable):
    if variable == "SSL_CERT_FILE" and sys.platform != "linux":
        pytest.skip("only OpenSSL lets a variable name the system's certificates")
    if sys.platform == "win32" and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version"):
        pytest.skip("Wine 8 refuses the settings that truststore gives its certificate engine")
    needed(shutil.which("openssl"), "openssl")
    certificate, key = tmp_path / "made-up.pem", tmp_path / "made-up.key"
    # On Windows only an authority's certificate is taken from the file.
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=made-up -addext basicConstraints=CA:TRUE"
    settings = tmp_path / "openssl.cnf"  # On Windows it may find none of its own.
    settings.write_text("[req]\ndistinguished_name = name\n[name]\n")
    options = (
        "-addext",
        "subjectAltName=IP:127.0.0.1",
        "-config",
        settings,
        "-keyout",
        key,
        "-out",
        certificate,
    )
    subprocess.run(["openssl", *request.split(), *options], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with served(tls) as server:
        server.files[PATH] = ARTICLE
        assert "certificate is not trusted" in ridb.error("fetch", "PMC1", "--url", server.url)
        monkeypatch.setenv(variable, str(certificate))
        assert ridb.json("fetch", "PMC1", "--url", server.url)["summary"]["added"] == 5


def test_a_missing_file_of_certificates(ridb, own_copy, mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "absent.pem"))
    assert "does not exist" in ridb.error("fetch", "PMC1", "--url", mirror.url)


def test_a_socks_proxy_names_the_package_it_needs(ridb, own_copy, mirror, monkeypatch):
    def missing(*_, **__):
        raise InvalidSchema("Missing dependencies for SOCKS support.")

    monkeypatch.setattr("requests.adapters.SOCKSProxyManager", missing)
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("http_proxy", mirror.url.replace("http", "socks5"))
    assert "pip install pysocks" in ridb.error("fetch", "PMC1", "--url", mirror.url)
