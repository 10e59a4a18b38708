"""A minimal client of the language server protocol, for one open file."""

import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

Message = dict[str, Any]


class Client:
    def __init__(self, command: list[str], root: Path, file: Path) -> None:
        """Starts the server and opens `file`."""
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(command, cwd=root, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        self.uri, self.version = file.as_uri(), 0
        self.diagnostics: list[Message] = []
        self.ask("initialize", {"rootUri": root.as_uri(), "capabilities": {}})
        self.send({"method": "initialized", "params": {}})
        item = {"uri": self.uri, "languageId": "cpp", "version": 0, "text": file.read_text()}
        self.send({"method": "textDocument/didOpen", "params": {"textDocument": item}})

    def send(self, message: Message) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def receive(self) -> Message:
        assert self.process.stdout
        headers = {}
        while line := self.process.stdout.readline().strip():
            name, _, value = line.partition(b": ")
            headers[name] = value
        if not headers:
            raise EOFError(f"{self.process.args!r} has ended")
        message: Message = json.loads(self.process.stdout.read(int(headers[b"Content-Length"])))
        if message.get("method") == "window/showMessage":
            raise RuntimeError(message["params"]["message"])
        if message.get("method") == "textDocument/publishDiagnostics":
            self.diagnostics = message["params"]["diagnostics"]
        return message

    def ask(self, method: str, params: Message | None = None) -> Any:
        self.send({"id": method, "method": method, "params": params})
        while (message := self.receive()).get("id") != method:
            pass
        return message["result"]

    def insert(self, line: int, text: str) -> None:
        """Before `line`, which counts from 0."""
        self.version += 1
        start = {"line": line, "character": 0}
        change = {"range": {"start": start, "end": start}, "text": text}
        params = {"textDocument": {"uri": self.uri, "version": self.version}, "contentChanges": [change]}
        self.send({"method": "textDocument/didChange", "params": params})

    def wait_for_diagnostics(self, are_awaited: Callable[[list[Message]], bool]) -> None:
        """Until some come that are for the present text, and that `are_awaited` accepts."""
        while True:
            params = self.receive().get("params") or {}
            if params.get("version") == self.version and are_awaited(params["diagnostics"]):
                return

    def quit(self) -> None:
        self.ask("shutdown")
        self.send({"method": "exit"})
        self.process.communicate()
