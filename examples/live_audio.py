"""Enhance live audio, and print what Kaldi's TCP server on this machine hears in it.

    arecord -f S16_LE -r 16000 -t raw | python examples/live_audio.py 5050

docs/kaldi.md shows how to start the server.
"""

import socket
import sys
import threading

import numpy as np

import robustfeat

RATE, CHUNK_BYTES = 16000, 3200  # 100 ms of 16-bit samples


def show(server: socket.socket) -> None:
    """The server ends a guess with a carriage return, so the next one overwrites it."""
    while text := server.recv(4096):
        sys.stdout.buffer.write(text)
        sys.stdout.buffer.flush()


def main(port: int) -> None:
    live = robustfeat.enhance_stream(RATE)
    with socket.create_connection(("127.0.0.1", port)) as server:
        reader = threading.Thread(target=show, args=[server], daemon=True)
        reader.start()
        while chunk := sys.stdin.buffer.read(CHUNK_BYTES):
            server.sendall(live.accept(np.frombuffer(chunk, np.int16)).tobytes())
        server.sendall(live.finish().tobytes())
        server.shutdown(socket.SHUT_WR)
        reader.join()


if __name__ == "__main__":
    main(int(sys.argv[1]))
