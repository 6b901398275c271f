"""The pages in a real browser: nothing overflows or overlaps, and users' text stays text."""

import html
import json
import os
import re
import shutil
import subprocess

import accounts
import pytest
import yaml
from pypdf import PdfReader
from support import ROOT, Site

from nowcast_cli import Project, write_report

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), ""
)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="neither Chromium nor Chrome is installed")
NASTY = "<img src=x onerror=alert(1)><b id=made>$x_{$ " + "Long" * 15
COMMENT = "Demand at home is **firm**, while exports wait on the ports. " * 4
A4 = 718  # pixels between the usual margins
PROBE = """
function check(frame) {
  const page = frame.contentDocument, faults = [], boxes = [];
  page.querySelectorAll('details').forEach(one => one.open = true);
  if (page.documentElement.scrollWidth > frame.clientWidth) faults.push('too wide');
  for (const one of page.querySelectorAll('.scroll'))
    if (one.scrollWidth > one.clientWidth) faults.push('cut: ' + one.innerText.slice(0, 30));
  for (const one of page.images) {
    if (!one.naturalWidth) faults.push('broken image');
    boxes.push([one, one.getBoundingClientRect()]);
  }
  if (page.querySelector('#made, script')) faults.push('markup');
  const texts = page.createTreeWalker(page.body, NodeFilter.SHOW_TEXT), range = page.createRange();
  while (texts.nextNode()) {
    range.selectNode(texts.currentNode);
    if (texts.currentNode.data.trim())
      for (const box of range.getClientRects()) boxes.push([texts.currentNode, box]);
  }
  const shared = (a, b, low, high) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]);
  boxes.forEach(([one, a], k) => boxes.slice(k + 1).forEach(([other, b]) => {
    if (one != other && shared(a, b, 'left', 'right') > 1 && shared(a, b, 'top', 'bottom') > 5)
      faults.push('overlap: ' + one.data + ' | ' + other.data);
  }));
  return {faults, images: page.images.length};
}
onload = () => document.body.textContent =
  JSON.stringify([...document.querySelectorAll('iframe')].map(check));
"""


def small(folder):
    site = Site(folder)
    site.spec["series"]["sales"] |= {"name": NASTY, "group": NASTY, "unit": NASTY}
    site.spec["series"]["gdp"] |= {"name": NASTY}
    for month in range(4, 9):
        site.publish(f"2016-{month:02}-15")
    return site.configure().project, "2014-01"


def large(folder):
    spec = yaml.safe_load((ROOT / "configs/fred_md.yaml").read_text(encoding="utf-8"))
    spec["data"] = {"vintages": str(ROOT / "data/fred_md")}
    project = Project(spec | {"sample": {"start": "2005-01"}, "model": {}}, folder)
    return project, "2025-10"


def total(folder):
    site = accounts.set_up(Site(folder))
    entry = {"period": "2016Q2", "add": -0.3, "from": "2016-05-15", "reason": "A long reason. " * 9}
    site.configure(judgement=[entry | {"target": name} for name in ("GDP", *accounts.SIZES)])
    return site.project, "2015-06"


@pytest.mark.parametrize("make", [small, large, total])
def test_the_pages_fit(tmp_path, make):
    project, start = make(tmp_path)
    project.update(catch_up=True)
    write_report(project.backtest(start, pseudo=True, jobs=1), tmp_path / "backtest.html")
    write_report(project.briefing(), tmp_path / "briefing.html")
    write_report(project.brief(), tmp_path / "brief.html")
    write_report(project.review(jobs=1), tmp_path / "review.html")
    write_report(project.compare(project, jobs=1), tmp_path / "compare.html")
    frames = []
    for name in ("briefing", "backtest", "brief", "review", "compare"):
        page = (tmp_path / f"{name}.html").read_text(encoding="utf-8")
        printed = page.replace("screen and", "speech and").replace("@media print", "@media all")
        for width, text in ((360, page), (1200, page), (A4, printed)):
            frames.append(f'<iframe width="{width}" srcdoc="{html.escape(text)}"></iframe>')
    file = tmp_path / "frames.html"
    head = f'<meta charset="utf-8"><script>{PROBE}</script><body>'
    file.write_text(head + "".join(frames), encoding="utf-8")
    found = json.loads(
        html.unescape(re.search(r"<body>(.*)</body>", browse(file, "--dump-dom"))[1])
    )
    assert [one["faults"] for one in found] == [[]] * len(frames)
    assert all(one["images"] >= 2 for one in found[:6]) and all(one["images"] for one in found)
    assert 1 <= printed_pages(tmp_path / "briefing.html") <= 5 + (make is total)

    for paragraphs in (0, 4, 60):
        (file := tmp_path / "words.md").write_text(f"{COMMENT}\n\n" * paragraphs)
        write_report(project.brief(commentary=file), tmp_path / "brief.html")
        assert printed_pages(tmp_path / "brief.html") == 1


def printed_pages(page):
    browse(page, f"--print-to-pdf={page.parent / 'printed.pdf'}")
    return len(PdfReader(page.parent / "printed.pdf").pages)


def browse(file, task):
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    line = [CHROMIUM, *flags, f"--user-data-dir={file.parent / 'profile'}", task, file.as_uri()]
    return subprocess.run(line, capture_output=True, text=True, timeout=120).stdout
