"""A browser tab, used as a person would use it."""

import csv
import io
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

from playwright.sync_api import expect


def number(text):
    return float(text.split()[0].replace("−", "-").replace(",", "").lstrip("$"))


class Tab:
    def __init__(self, page):
        self.page, self.errors, self.urls = page, [], []
        # A breach of the content security policy is logged as an error too.
        page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("dialog", lambda dialog: (self.errors.append("a script ran"), dialog.dismiss()))
        page.on("request", lambda request: self.urls.append(request.url))
        page.on("framenavigated", lambda frame: self.urls.append(frame.url))

    def settle(self):
        expect(self.page.locator("[aria-busy=true]")).to_have_count(0)
        return self

    def open(self, view, **query):
        self.page.goto(f"/console/{view}?{urlencode(query)}")
        return self.settle()

    def reload(self):
        self.page.reload()
        return self.settle()

    def sign_in(self, key):
        self.page.locator("header").get_by_role("button", name="Use a key").click()
        self.page.get_by_label("Key", exact=True).fill(key)
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("button", name="Sign out")).to_be_visible()
        return self.settle()

    def click(self, role, name):
        self.page.get_by_role(role, name=name, exact=True).first.click()
        return self.settle()

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).select_option(label=option)
        return self.settle()

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))

    @property
    def text(self):
        return self.page.locator("main").inner_text()

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def figure(self, label):
        return number(self.page.locator(f"dt:text-is('{label}') + dd").inner_text())

    def rows(self, table):
        rows = self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")
        return rows.evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.innerText))")

    def read_off(self, chart, *keys):
        """The title and lines of the tooltip, after these keys were pressed on a chart."""
        plot = self.card(chart).locator(".plot")
        plot.focus()
        for key in keys:
            self.page.keyboard.press(key)
        pairs = "lines => lines.map(line => [...line.children].map(part => part.textContent))"
        lines = plot.locator(".tooltip div").evaluate_all(pairs)
        return plot.locator(".tooltip strong").inner_text(), dict(lines)

    def download(self, button):
        with self.page.expect_download() as started:
            self.click("button", button)
        return Path(started.value.path()).read_bytes()

    def csv(self, button="Download CSV"):
        return list(csv.DictReader(io.StringIO(self.download(button).decode("utf-8-sig"))))
