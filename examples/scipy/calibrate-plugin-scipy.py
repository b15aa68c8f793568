#!/usr/bin/env python3
"""An optimizer for calibrate that wraps scipy.optimize.minimize.

Copy this file into a plugin folder and fit with --optimizer scipy. It needs
SciPy, grpcio and protobuf, and no generated code.
"""
from __future__ import annotations

import contextlib
import math
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

SYSTEM_PYTHON = "/usr/bin/python3"

try:
    import grpc
    import numpy as np
    from google.protobuf import descriptor_pb2, descriptor_pool
    from google.protobuf import message_factory
    from numpy.typing import NDArray
    from scipy import optimize
except ImportError as missing:
    # The system's packages serve only its own Python, which another may hide.
    if sys.executable != SYSTEM_PYTHON and os.access(SYSTEM_PYTHON, os.X_OK):
        if not os.environ.get("CALIBRATE_SCIPY_RETRIED"):
            os.environ["CALIBRATE_SCIPY_RETRIED"] = "1"
            os.execv(SYSTEM_PYTHON, [SYSTEM_PYTHON, *sys.argv])
    sys.exit(f"{missing}: run 'pip install scipy grpcio protobuf', or "
             "'apt install python3-scipy python3-grpcio python3-protobuf'")

Vector = NDArray[np.float64]
Message = Any  # its class is made at run time

# The protocol

PROTOCOL_VERSION = 1
NEED_COST, NEED_GRADIENT, NEED_CURVATURE = range(3)

# What this plugin uses of calibrate.proto: each field's name, number and type,
# with * for a repeated one. On the wire, a map is a list of entries.
SCHEMA = {
    "Description": "optimizer 2 OptimizerInfo",
    "OptimizerInfo": "name 1 string, summary 2 string, max_iterations 3 int64,"
                     "settings 4 *SettingInfo",
    "SettingInfo": "name 1 string, help 2 string, default 3 string,"
                   "choices 4 *string",
    "HostMessage": "search 1 Search, evaluation 2 Evaluation,"
                   "projected 3 Point, proceed 4 bool",
    "OptimizerMessage": "evaluate 1 EvaluateCall, project 2 ProjectCall,"
                        "report 3 ReportCall, outcome 4 Outcome",
    "Search": "start 1 *double, box 2 Box, constrained 3 bool,"
              "settings 5 *Entry",
    "Entry": "key 1 string, value 2 string",
    "Box": "lower 1 *double, upper 2 *double, scale 3 *double",
    "Point": "x 1 *double",
    "Evaluation": "cost 1 double, gradient 2 *double, curvature 3 *double",
    "EvaluateCall": "x 1 *double, need 2 int64",
    "ProjectCall": "x 1 *double, scale 2 *double",
    "ReportCall": "x 1 *double, cost 2 double",
    "Outcome": "x 1 *double, cost 2 double, status 3 string, reason 4 string",
}


def message_classes() -> dict[str, Any]:
    file = descriptor_pb2.FileDescriptorProto(name="wire", syntax="proto3")
    for name, fields in SCHEMA.items():
        message = file.message_type.add(name=name)
        for label, number, kind in map(str.split, fields.split(",")):
            field = message.field.add(name=label, number=int(number))
            field.label = (field.LABEL_REPEATED if kind.startswith("*")
                           else field.LABEL_OPTIONAL)
            kind = kind.lstrip("*")
            if kind in SCHEMA:
                field.type, field.type_name = field.TYPE_MESSAGE, kind
            else:
                field.type = getattr(field, f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    make = (getattr(message_factory, "GetMessageClass", None)  # from 4.22
            or message_factory.MessageFactory(pool).GetPrototype)
    return {name: make(pool.FindMessageTypeByName(name)) for name in SCHEMA}


WIRE = message_classes()


class Problem:
    """The host's problem. Each call is one message out and one back."""

    def __init__(self, send: Callable[[Message], None],
                 answers: Iterator[Message]) -> None:
        self.send, self.answers = send, answers

    def call(self, **call: dict[str, Any]) -> Message:
        self.send(WIRE["OptimizerMessage"](**call))
        return next(self.answers)

    def evaluate(self, x: Vector, need: int) -> Message:
        return self.call(evaluate={"x": x, "need": need}).evaluation

    def project(self, x: Vector, scale: Vector) -> Vector:
        answer = self.call(project={"x": x, "scale": scale})
        return np.array(answer.projected.x)

    def report(self, x: Vector, cost: float) -> bool:
        return bool(self.call(report={"x": x, "cost": cost}).proceed)


# The method

METHODS = ["L-BFGS-B", "SLSQP"]
DEFAULTS = {"method": METHODS[0], "tolerance": "1e-10"}
INFO = {
    "name": "scipy", "summary": "SciPy's minimize", "max_iterations": 2000,
    "settings": [
        {"name": "method", "default": DEFAULTS["method"], "choices": METHODS,
         "help": "the method that SciPy runs"},
        {"name": "tolerance", "default": DEFAULTS["tolerance"],
         "help": "stop when a round lowers the cost by less than this share"},
    ],
}
MAX_ROUNDS = 100
STIFFNESS = 10.0


class InputError(Exception):
    """The user's mistake, as opposed to a failure."""


class Stopped(Exception):
    """The host has asked to stop."""


def read_tolerance(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= float(text) <= 1:
            return float(text)
    raise InputError(f'setting tolerance="{text}": give a number from 0 to 1')


class Search:
    """One search, as rounds of SciPy, each in units that suit its start.

    SciPy takes bounds but no projection P, so P enters by the method of
    multipliers. A round minimises f(x) + k/2 |y - P(y)|^2 at y = x + m/k,
    which is smooth, and the multiplier m then becomes k (y - P(y)).
    """

    def __init__(self, problem: Problem, search: Message) -> None:
        settings = DEFAULTS | {s.key: s.value for s in search.settings}
        self.method = settings["method"]
        self.tolerance = read_tolerance(settings["tolerance"])
        self.problem, self.constrained = problem, search.constrained
        self.lower = np.array(search.box.lower)
        self.upper = np.array(search.box.upper)
        self.scale = np.array(search.box.scale)
        self.x = self.best = np.array(search.start)  # only best is admissible
        self.best_cost = problem.evaluate(self.best, NEED_COST).cost
        self.multiplier = np.zeros_like(self.x)

    def run(self) -> dict[str, Any]:
        try:
            status, reason = self.rounds()
        except Stopped:
            status, reason = "stopped", "the host asked to stop"
        return {"x": self.best, "cost": self.best_cost,
                "status": status, "reason": reason}

    def rounds(self) -> tuple[str, str]:
        for _ in range(MAX_ROUNDS):
            before = self.best_cost
            if before == 0:
                return "converged", "the cost is zero"
            gap = self.round()
            gain = 1 - self.best_cost / before
            if gain <= self.tolerance and gap < 1e-6:
                return "converged", "the cost stopped falling"
        return "stalled", f"it had not settled after {MAX_ROUNDS} rounds"

    def round(self) -> float:
        """Run SciPy once, and return how far from admissible it ends."""
        origin, norm, unit = self.x, self.best_cost, self.units()
        stiffness = STIFFNESS * norm / unit**2

        def point(z: Vector) -> Vector:
            x: Vector = origin + z * unit
            return x.clip(self.lower, self.upper)

        def excess(x: Vector) -> Vector:
            y: Vector = x + self.multiplier / stiffness
            return y - self.nearest(y, unit)

        def objective(z: Vector) -> tuple[float, Vector]:
            x = point(z)
            at = self.problem.evaluate(x, NEED_GRADIENT)
            if math.isinf(at.cost):  # SciPy cannot step back from infinity
                return 10.0, np.zeros_like(z)
            stretch = excess(x)
            pull = stiffness * stretch
            return ((at.cost + pull @ stretch / 2) / norm,
                    (at.gradient + pull) * unit / norm)

        result = optimize.minimize(
            objective, np.zeros_like(origin), jac=True, method=self.method,
            bounds=optimize.Bounds((self.lower - origin) / unit,
                                   (self.upper - origin) / unit),
            tol=self.tolerance / 100, options={"maxiter": 200},
            callback=lambda z: self.offer(self.nearest(point(z), unit)))
        self.x = point(result.x)
        self.multiplier = stiffness * excess(self.x)
        admissible = self.nearest(self.x, unit)
        self.offer(admissible)
        return float(np.max(np.abs(self.x - admissible) / unit))

    def units(self) -> Vector:
        """How far each value alone must move to change the cost by itself."""
        curvature = self.problem.evaluate(self.x, NEED_CURVATURE).curvature
        diagonal = np.array(curvature[::len(self.x) + 1])
        size = np.maximum(np.abs(self.x), self.scale / 4)
        unit: Vector = (diagonal / self.best_cost + size**-2) ** -0.5
        return unit

    def nearest(self, x: Vector, unit: Vector) -> Vector:
        return self.problem.project(x, unit) if self.constrained else x

    def offer(self, x: Vector) -> None:
        """Report an admissible point, if it is the best so far."""
        cost = self.problem.evaluate(x, NEED_COST).cost
        if cost < self.best_cost:
            self.best, self.best_cost = x, cost
            if not self.problem.report(x, cost):
                raise Stopped


# The services

def describe(request: bytes, context: grpc.ServicerContext) -> Message:
    return WIRE["Description"](optimizer=INFO)


def minimize(answers: Iterator[Message],
             context: grpc.ServicerContext) -> Iterator[Message]:
    """gRPC pulls messages and SciPy pushes them, so SciPy has a thread."""
    outbox: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def work() -> None:
        try:
            search = Search(Problem(outbox.put, answers), next(answers).search)
            outbox.put(WIRE["OptimizerMessage"](outcome=search.run()))
        except InputError as error:
            context.set_code(grpc.StatusCode.INVALID_ARGUMENT)
            context.set_details(str(error))
        except Exception as error:  # also when the host has ended the stream
            context.set_code(grpc.StatusCode.UNKNOWN)
            context.set_details(repr(error))
        finally:
            outbox.put(None)

    threading.Thread(target=work, daemon=True).start()
    while (message := outbox.get()) is not None:
        yield message


def new_server() -> grpc.Server:
    # A search holds a worker to its end, and may wait on another search.
    server = grpc.server(ThreadPoolExecutor(max_workers=1024),
                         options=[("grpc.max_receive_message_length", -1)])
    server.add_generic_rpc_handlers([
        grpc.method_handlers_generic_handler("calibrate.v1.Plugin", {
            "Describe": grpc.unary_unary_rpc_method_handler(
                describe, None, WIRE["Description"].SerializeToString)}),
        grpc.method_handlers_generic_handler("calibrate.v1.Optimizer", {
            "Minimize": grpc.stream_stream_rpc_method_handler(
                minimize, WIRE["HostMessage"].FromString,
                WIRE["OptimizerMessage"].SerializeToString)}),
    ])
    return server


def main() -> None:
    if os.environ.get("CALIBRATE_PLUGIN") != "model-or-optimizer":
        sys.exit("This is a plugin, which calibrate starts. "
                 f"Try: calibrate plugins verify {sys.argv[0]}")
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the host
    folder = os.environ["PLUGIN_UNIX_SOCKET_DIR"]
    socket = os.path.join(folder, "socket")
    server = new_server()
    server.add_insecure_port(f"unix:{socket}")
    server.start()
    try:
        print(f"1|{PROTOCOL_VERSION}|unix|{socket}|grpc", flush=True)
        sys.stdin.buffer.read()  # until the host ends, however it does
    finally:
        server.stop(grace=None).wait()
        with contextlib.suppress(OSError):
            os.rmdir(folder)


if __name__ == "__main__":
    main()
