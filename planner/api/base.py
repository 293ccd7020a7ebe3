"""What every operation shares: who may call it, how bodies are read and how it refuses."""

from collections.abc import Iterable
from typing import Annotated, Any

from django.core.exceptions import RequestDataTooBig
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from ninja import NinjaAPI, Path, Schema, Swagger
from ninja.errors import AuthenticationError, HttpError, ValidationError
from ninja.parser import Parser
from ninja.security import HttpBearer

from display.sentences import fault_text, sentence
from planner.accounts import tokens
from planner.accounts.access import API_NAMESPACE, READERS
from planner.accounts.models import User
from planner.runs.state import TooManyRunsError
from solver.documents import MAX_BYTES, read_document
from solver.faults import Fault, InputError, fault_at, remedy_for
from solver.pipe_engine import EngineMissingError

Id = Annotated[int, Path(ge=0, lt=2**63)]


class Bearer(HttpBearer):
    def __init__(self, allowed: frozenset[str]) -> None:
        super().__init__()
        self.allowed = allowed

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        if (user := tokens.owner_of(token)) is None:
            return None
        if user.role not in self.allowed:
            roles = ", ".join(sorted(self.allowed))
            raise HttpError(403, _("This needs one of these roles: %(roles)s.") % {"roles": roles})
        request.user = user
        return user


class FaultOut(Schema):
    place: str
    path: list[str | int]
    value: str | None
    remedy: str
    text: str


class Refusal(Schema):
    detail: str
    faults: list[FaultOut] = []


class _DocumentParser(Parser):
    def parse_body(self, request: HttpRequest) -> dict[str, Any]:
        return read_document(request.body)


api = NinjaAPI(
    title="Tandeo",
    version="1",
    description="Send `Authorization: Bearer TOKEN`. Make a token on your account page, or with `tandeo token`.",
    urls_namespace=API_NAMESPACE,
    auth=Bearer(READERS),
    parser=_DocumentParser(),
    docs=Swagger(settings={"validatorUrl": None}),  # Swagger would otherwise call its maker's server.
)


def or_refusal(statuses: Iterable[int], answer: dict[int, Any]) -> dict[int, Any]:
    return answer | dict.fromkeys((401, *statuses), Refusal)


def refuse(status: int, detail: str, faults: Iterable[Fault] = ()) -> HttpResponse:
    listed = [
        {"place": f.place, "path": f.path, "value": f.value, "remedy": sentence(f.remedy), "text": fault_text(f)}
        for f in faults
    ]
    return JsonResponse({"detail": detail, "faults": listed}, status=status)


def _bad_input(request: HttpRequest, error: Any) -> HttpResponse:
    return refuse(422, _("Nothing was done. Correct these faults and send it again."), error.faults)


def _bad_parameters(request: HttpRequest, error: Any) -> HttpResponse:
    faults = []
    for found in error.errors:
        given = read_document(request.body or b"{}") if found["loc"][0] == "body" else request.GET.dict()
        faults.append(fault_at(given, (str(found["loc"][-1]),), remedy_for(found["type"], found.get("ctx", {}))))
    return _bad_input(request, InputError(faults))


def _http_error(request: HttpRequest, error: Any) -> HttpResponse:
    if isinstance(error.__cause__, InputError):  # Ninja wraps what its parser raises.
        return _bad_input(request, error.__cause__)
    if isinstance(error.__cause__, RequestDataTooBig):
        return _too_big(request, error)
    return refuse(error.status_code, str(error))


def _no_token(request: HttpRequest, error: Any) -> HttpResponse:
    response = refuse(401, _("Send a valid token in the header “Authorization: Bearer TOKEN”."))
    response["WWW-Authenticate"] = "Bearer"
    return response


def _too_big(request: HttpRequest, error: Any) -> HttpResponse:
    limit = {"limit": MAX_BYTES // 10**6}
    return refuse(413, _("The file is over the limit of %(limit)s MB. Use a smaller one.") % limit)


def _no_engine(request: HttpRequest, error: Any) -> HttpResponse:
    return refuse(422, _("EPANET is not installed"), error.faults)


def _too_many(request: HttpRequest, error: Any) -> HttpResponse:
    return refuse(429, sentence(error.reason))


api.add_exception_handler(InputError, _bad_input)
api.add_exception_handler(EngineMissingError, _no_engine)
api.add_exception_handler(ValidationError, _bad_parameters)
api.add_exception_handler(HttpError, _http_error)
api.add_exception_handler(AuthenticationError, _no_token)
api.add_exception_handler(RequestDataTooBig, _too_big)
api.add_exception_handler(Http404, lambda request, error: refuse(404, _("There is nothing at this address.")))
api.add_exception_handler(TooManyRunsError, _too_many)
