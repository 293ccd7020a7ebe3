"""Use a running server, over plain HTTP or in a browser."""

import json
import re
import time
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from benchmarks.live import PASSWORD


class Visitor:
    def __init__(self, server):
        self.url, self.cookies = server.url, CookieJar()
        self.opener = build_opener(HTTPCookieProcessor(self.cookies), ProxyHandler({}))
        if link := server.first_admin_link:
            account = {"username": "ana", "password1": PASSWORD, "password2": PASSWORD}
            self.post(link.removeprefix(self.url), **account, **{"utility-time_zone": "UTC", "utility-language": "en"})
        else:
            self.post("/sign-in/", username="ana", password=PASSWORD)

    def get(self, path):
        with self.opener.open(self.url + path, timeout=60) as response:
            return response.read()

    def post(self, path, **fields):
        token = re.search(rb'csrfmiddlewaretoken" value="(\w+)', self.get("/sign-in/"))[1]
        with self.opener.open(
            self.url + path, urlencode(fields | {"csrfmiddlewaretoken": token}).encode(), 60
        ) as response:
            return response.url.removeprefix(self.url)

    def result_of(self, run_path):
        for _ in range(600):
            if b'class="timetable"' in self.get(run_path):
                return json.loads(self.get(f"{run_path}files/result.json"))
            time.sleep(0.2)
        raise AssertionError(f"{run_path} never finished")

    def check_the_main_job(self):
        run_path = self.post("/scenarios/2/solve/")
        assert round(self.result_of(run_path)["objective"], 2) == 69119.29
        assert self.get(f"{run_path}files/schedule.pdf").startswith(b"%PDF")
        assert b"--accent" in self.get("/static/tandeo.css")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()
