"""One run's requests: as few as the keys allow, since services count them."""

from collections.abc import Iterable

from nowcast_cli.errors import SourceError
from nowcast_cli.vintages.sources.http import Client
from nowcast_cli.vintages.sources.sdmx.answer import Answer
from nowcast_cli.vintages.sources.sdmx.query import Query, shared

_NOTHING = "nothing matches. Check the key"
_ADVICE = {
    204: _NOTHING,
    400: "the key is not valid. Check its codes and the number of its dots",
    404: _NOTHING,
    413: "the request is too large. Narrow the key to one series",
    422: "the key is not valid. Check its codes and the number of its dots",
}


class NoSuchSeriesError(SourceError):
    """The service works, and has nothing under this key."""


class Requests:
    def __init__(self, client: Client, queries: Iterable[Query]) -> None:
        self._client, self._shared = client, shared(queries)
        self._answers: dict[Query, Answer | SourceError] = {}

    def answer(self, query: Query) -> Answer:
        """A key is sent alone only if the shared request could not settle it."""
        answer = self._once(self._shared[query])
        if isinstance(answer, Answer) and (own := answer.part(query)):
            return own
        if isinstance(answer, Answer | _RefusedError | NoSuchSeriesError):
            answer = self._once(query)
        if isinstance(answer, SourceError):
            raise answer
        return answer

    def _once(self, query: Query) -> Answer | SourceError:
        if query not in self._answers:
            try:
                self._answers[query] = self._ask(query)
            except SourceError as error:
                self._answers[query] = error
        return self._answers[query]

    def _ask(self, query: Query) -> Answer:
        reply = self._client.get(query.service, query.url, query.accept)
        problem = f"HTTP {reply.status} for '{query.name}': "
        problem += _ADVICE.get(reply.status, "check the address and your access to it")
        if reply.status in (401, 403):  # asking for each series would only prolong a block
            raise SourceError(
                f"HTTP {reply.status}: {query.service.name} denies access. It may "
                "have blocked you for asking too often: raise its `pause`"
            )
        if reply.status != 200:
            raise (NoSuchSeriesError if reply.status in (204, 404) else _RefusedError)(problem)
        try:
            answer = Answer.read(query, reply.content)
        except SourceError as error:
            raise _RefusedError(str(error)) from None
        if answer.codes.empty:
            raise NoSuchSeriesError(f"the answer for '{query.name}' is empty: {_NOTHING}")
        return answer


class _RefusedError(SourceError):
    """The service would not serve this request, but may serve a narrower one."""
