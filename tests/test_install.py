"""Installed away from the checkout, `karte` does the main job. Dependencies come from the tests' own environment."""

import json
import os
import re
import shutil
import subprocess
import sys
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from tests.support import ROOT, SAMPLES, free_port, lacking

PACKAGES = ("app", "importers", "migrations", "rules")


def call(*command, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def files_under(root):
    paths = (path for package in PACKAGES for path in (root / package).rglob("*") if path.is_file())
    return {path.relative_to(root) for path in paths if "__pycache__" not in path.parts}


def wheel(folder):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    """Of the working tree as it stands, committed or not."""
    git = (shutil.which("git") or lacking("git"), f"--git-dir={folder}", f"--work-tree={ROOT}")
    call(git[0], "init", "--quiet", "--bare", folder)
    call(*git, "add", *PACKAGES, "docs", "pyproject.toml", "README.md", "LICENSE", ".gitignore", cwd=ROOT)
    call(*git, "-c", "user.name=Test", "-c", "user.email=test@example.jp", "commit", "--no-gpg-sign", "-m", "Test")
    return f"git+{folder.as_uri()}"


def installed(source, folder):
    target = folder / "installed"
    offline = ("--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check", "--no-compile")
    call(sys.executable, "-m", "pip", "install", *offline, "--target", target, source(folder / "source"))
    guide = (ROOT / "docs" / "guide-ja.md", *(ROOT / "docs" / "pictures").iterdir())
    assert files_under(target) == files_under(ROOT) | {"app/help" / path.relative_to(ROOT) for path in guide}
    return target


def test_an_install_from_git_has_every_file(tmp_path):
    assert shutil.which("karte", path=installed(git_url, tmp_path) / "bin")


def test_from_a_wheel_and_its_first_start_to_a_rated_slope(tmp_path):
    target = installed(wheel, tmp_path)
    plain = {name: value for name, value in os.environ.items() if not name.startswith("KARTE_")}
    away = {"cwd": tmp_path, "env": {**plain, "PYTHONPATH": str(target), "KARTE_LANG": "ja", "PYTHONUTF8": "1"}}
    assert call(sys.executable, "-c", "import app; print(app.__file__)", **away).startswith(str(target))
    karte = shutil.which("karte", path=target / "bin")
    call(karte, "import", SAMPLES / "register.xlsx", *SAMPLES.glob("checklist*"), **away)
    assert json.loads(call(karte, "status", "--slope", "S-001", "--json", **away))["slopes"][0]["verdict"] == "survey"

    with subprocess.Popen(
        [karte, "serve", f"--port={free_port()}"], stdout=subprocess.PIPE, encoding="utf-8", **away
    ) as server:
        try:
            site, link = (re.search(r"http://\S+", server.stdout.readline())[0] for _ in range(2))
            browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
            token = re.search('name="csrf_token" value="(.*?)"', browser.open(link).read().decode())[1]
            admin = {"email": "a@example.jp", "password": "correct horse", "again": "correct horse"}
            browser.open(link, urlencode({**admin, "csrf_token": token}).encode()).close()
            assert "健全性調査を実施し" in browser.open(f"{site}/slopes/S-001").read().decode()
            assert "利用ガイド" in browser.open(f"{site}/help/").read().decode()
            assert browser.open(f"{site}/help/pictures/home.png").read().startswith(b"\x89PNG")
        finally:
            server.terminate()
