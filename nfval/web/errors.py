"""Every error in one form: JSON under /api, and a small page elsewhere."""

from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, Response
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from nfval.errors import InputError, NfvalError, UsageError
from nfval.render.templating import environment
from nfval.store.files import storable


class ErrorDetail(BaseModel):
    status: int
    message: str


class ErrorBody(BaseModel):
    error: ErrorDetail


def is_api(path: str) -> bool:
    return path.startswith("/api/")


def error_response(path: str, status: int, message: str) -> Response:
    message = storable(message)
    if is_api(path):
        return JSONResponse({"error": {"status": status, "message": message}}, status)
    template = environment().get_template("web/notice.html")
    page = template.render(
        title=HTTPStatus(status).phrase, message=message, asks_token=status == 401
    )
    return HTMLResponse(page, status)


def _handle(request: Request, error: Exception) -> Response:
    path = request.scope["path"]
    if isinstance(error, HTTPException):
        response = error_response(path, error.status_code, str(error.detail))
        response.headers.update(error.headers or {})
        return response
    if isinstance(error, RequestValidationError):
        problems = (
            f"{'.'.join(map(str, e['loc'][1:])) or e['loc'][0]}: {e['msg']}" for e in error.errors()
        )
        return error_response(path, 422, "; ".join(problems))
    if isinstance(error, NfvalError):
        is_callers = isinstance(error, InputError | UsageError)
        message = str(error).replace(request.app.state.store.name, "of this service")
        return error_response(path, 400 if is_callers else 503, message)
    return error_response(path, 500, "the service failed; its log has the cause")


def add_error_handlers(app: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, NfvalError, Exception):
        app.add_exception_handler(kind, _handle)
