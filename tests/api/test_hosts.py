"""hardexpat in a PyInstaller build and under mod_wsgi. Slow, so they run only on request."""

import http.client
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
from patch.patching import run_python

import hardexpat

pytestmark = pytest.mark.skipif(
    not os.environ.get("HARDEXPAT_TEST_HOSTS"), reason="set HARDEXPAT_TEST_HOSTS=1"
)

# It imports nothing else, so that the build has only what hardexpat leads PyInstaller to.
FROZEN = """
import sys
import hardexpat

assert sys.frozen
for encoding, text in [
    ("utf-16", "é"), ("utf-32", "é"), ("latin1", "é"), ("cp1251", "ж"), ("cp500", "é"),
    ("shift_jis", "あ"), ("iso-2022-jp", "あ"), ("gb18030", "中"), ("big5", "中"), ("euc-kr", "한"),
]:
    data = f"<?xml version='1.0' encoding='{encoding}'?><r>{text}</r>".encode(encoding)
    assert hardexpat.etree.fromstring(data).text == text
assert hardexpat.xpath.evaluate(hardexpat.etree.fromstring("<r><a/></r>"), "count(a)") == 1
assert hardexpat.minidom.parseString("<r>a</r>").documentElement.firstChild.data == "a"
assert len(list(hardexpat.pulldom.parseString("<r/>"))) >= 3
hardexpat.sax.parseString(b"<r/>", hardexpat.sax.ContentHandler())
for name in dir(hardexpat):
    getattr(hardexpat, name)
hardexpat.check(b"<!DOCTYPE r SYSTEM 'd'><r/>", resolver=hardexpat.MappingResolver({"d": b""}))
try:
    hardexpat.check(b"<r>&nbsp;</r>")
except hardexpat.ExpatError as error:
    print("HTML" in error.hint)

hardexpat.monkey_patch(hardexpat.measure(b"<r/>"))
import xml.dom.minidom, xml.etree.ElementTree, xml.etree.ElementInclude
for read in xml.dom.minidom.parseString, xml.etree.ElementTree.fromstring:
    try:
        read("<r><a/></r>")
    except hardexpat.LimitExceeded:
        print("refused")
try:
    xml.etree.ElementInclude.default_loader(sys.executable, "text")
except hardexpat.ExternalEntityError:
    print("refused")
"""


def test_pyinstaller_needs_no_flags(tmp_path, monkeypatch):
    monkeypatch.setenv("PYINSTALLER_CONFIG_DIR", str(tmp_path / "cache"))
    (tmp_path / "program.py").write_text(FROZEN, encoding="utf-8")
    run_python("-m", "PyInstaller", "program.py", cwd=tmp_path)
    done = subprocess.run([tmp_path / "dist/program/program"], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["True", *["refused"] * 3], "")


MODULES = Path("/usr/lib/apache2/modules")
APPLICATION = """
def application(environ, start_response):
    try:
        import hardexpat
        hardexpat.monkey_patch(resolver=hardexpat.MappingResolver({"e": b"<a>" * 300}))
        import xml.etree.ElementTree as ET
        ET.fromstring("<!DOCTYPE r [<!ENTITY e SYSTEM 'e'>]><r>&e;</r>")
        answer = "unguarded"
    except Exception as error:
        answer = f"{type(error).__name__}: {error}"
    start_response("200 OK", [])
    return [answer.encode()]
"""
CONFIGURATION = """
LoadModule mpm_event_module {modules}/mod_mpm_event.so
LoadModule authz_core_module {modules}/mod_authz_core.so
LoadModule wsgi_module {modules}/mod_wsgi.so
ServerName localhost
Listen 127.0.0.1:{port}
PidFile pid
ErrorLog /dev/stderr
User nobody
Group nogroup
WSGIPythonPath {folder}
WSGIScriptAlias /one {folder}/one.wsgi
WSGIScriptAlias /two {folder}/two.wsgi
{advice}
"""


def get(port, path, server):
    while server.poll() is None:
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        try:
            connection.request("GET", path)
            return connection.getresponse().read().decode()
        except ConnectionRefusedError:
            time.sleep(0.05)
        finally:
            connection.close()
    pytest.fail("Apache has ended")


@pytest.mark.skipif(sys.platform != "linux", reason="needs Debian's Apache and its Python")
@pytest.mark.parametrize("advice", ["", "WSGIApplicationGroup %{GLOBAL}"])
def test_two_applications_in_one_apache_process(advice):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    # Apache gives up root, and must still read the files.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        shutil.copytree(Path(hardexpat.__file__).parent, folder / "hardexpat")
        for application in "one", "two":
            (folder / f"{application}.wsgi").write_text(APPLICATION)
        values = {"modules": MODULES, "port": port, "folder": folder, "advice": advice}
        (folder / "httpd.conf").write_text(CONFIGURATION.format(**values))
        # -X keeps it to one process.
        command = ["/usr/sbin/apache2", "-X", "-d", folder, "-f", "httpd.conf"]
        with subprocess.Popen(command, start_new_session=True) as server:
            try:
                answers = [get(port, path, server) for path in ("/one", "/two", "/one")]
            finally:
                server.kill()
    guarded = [answer.startswith("LimitExceeded: structure is too deep") for answer in answers]
    assert guarded == [True, bool(advice), True], answers
    assert advice or answers[1].startswith("ImportError") and "WSGIApplicationGroup" in answers[1]
