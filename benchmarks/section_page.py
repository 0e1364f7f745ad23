"""How long the demo's safety-factor page takes to answer a trial, which searches for its own critical circle.

python -m benchmarks.section_page
"""

import re
from itertools import product
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

from app.core.settings import Settings
from app.demo.install import open_demo
from app.server.application import create_app
from rules.stability.sections import remembered_search

_PAGE = "/slopes/D-026/stability"


def main() -> None:
    with TemporaryDirectory() as folder:
        installation, _ = open_demo(Settings({"KARTE_INSTANCE": folder}))
        client = create_app(installation).test_client()
        token = re.findall(r'name="csrf_token" value="([^"]+)"', client.get("/login").text)[0]
        password = Path(folder, "demo", "password").read_text()
        client.post("/login", data={"email": "engineer@example.jp", "password": password, "csrf_token": token})
        client.get(_PAGE)
        for label, afresh in (("after the page", False), ("with no search remembered", True)):
            clock, cpu = [], []
            for row, count in product(range(1, 5), range(1, 6)):
                if afresh:
                    remembered_search.cache_clear()
                lost = [f"{row}-{column}" for column in range(1, count + 1)]
                start = perf_counter(), process_time()
                page = client.get(_PAGE, query_string={"lose": lost})
                clock.append(perf_counter() - start[0])
                cpu.append(process_time() - start[1])
                if 'id="tried"' not in page.text:
                    raise SystemExit(f"The trial was not answered: {page.status}")
            print(f"A trial {label}: median {median(clock):.2f} s, longest {max(clock):.2f} s; CPU {median(cpu):.2f} s")
        installation.engine.dispose()


if __name__ == "__main__":
    main()
