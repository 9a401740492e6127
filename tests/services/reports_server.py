"""A server with no schedule, asked with a token of any scope."""

from contextlib import contextmanager
from urllib.parse import urlencode

from harness import http
from samples import get


class Server:
    def __init__(self, viewlake, url):
        self.viewlake, self.url, self.tokens = viewlake, url, {}

    def token(self, scope):
        if scope not in self.tokens:
            self.tokens[scope] = self.viewlake.run("token", "--scope", scope).stdout.strip()
        return self.tokens[scope]

    def rows(self, path, scope="admin", **params):
        query = f"?{urlencode(params)}" if params else ""
        return get(f"{self.url}/delta/{path}{query}", self.token(scope))

    def reply(self, path, scope):
        return http(f"{self.url}/delta/{path}", headers=self._bearer(scope))

    def post(self, body, scope):
        return http(f"{self.url}/events", body, self._bearer(scope))

    def _bearer(self, scope):
        return {"Authorization": f"Bearer {self.token(scope)}"}


@contextmanager
def serving(viewlake, **settings):
    with viewlake.serve("--no-schedule", env=settings) as url:
        yield Server(viewlake, url)
