"""Runs Lomax/D/1/31 at three loads on a coordinator, and prints the loss at each.

Generate the modules of tailsim.v1 first, as docs/api.md shows.
"""

import argparse
import sys
import uuid
from pathlib import Path

import grpc
from tailsim.v1 import distribution_pb2, queue_pb2, spec_pb2, study_pb2, study_service_pb2
from tailsim.v1.study_service_pb2_grpc import StudyServiceStub

Metadata = tuple[tuple[str, str], ...]


def load_sweep() -> spec_pb2.StudySpec:
    queue = queue_pb2.Queue(
        arrival=distribution_pb2.Distribution(lomax=distribution_pb2.Lomax(shape=2.5)),
        service=distribution_pb2.Distribution(deterministic=distribution_pb2.Deterministic(value=1)),
        capacity=31,
    )
    return spec_pb2.StudySpec(queue=queue, sweep=[spec_pb2.Sweep(field="queue.load", values=[0.8, 0.85, 0.9])])


def run(channel: grpc.Channel, metadata: Metadata, spec: spec_pb2.StudySpec) -> study_pb2.Study:
    studies = StudyServiceStub(channel)
    # With a request id, sending the same request again starts no second study.
    request = study_service_pb2.SubmitStudyRequest(spec=spec, request_id=str(uuid.uuid4()))
    study: study_pb2.Study = studies.SubmitStudy(request, metadata=metadata, timeout=30).study
    for response in studies.WatchStudy(study_service_pb2.WatchStudyRequest(id=study.id), metadata=metadata):
        study = response.study
    return study


def connect(server: str, authority: Path | None) -> grpc.Channel:
    # A study with many points is larger than gRPC's default limit of 4 MiB.
    options = [("grpc.max_receive_message_length", -1)]
    if authority is None:
        return grpc.insecure_channel(server, options)
    return grpc.secure_channel(server, grpc.ssl_channel_credentials(authority.read_bytes()), options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("server", nargs="?", default="127.0.0.1:7070", help="HOST:PORT of a coordinator")
    parser.add_argument("--ca", type=Path, help="certificate of a secured cluster's authority")
    parser.add_argument("--token-file", type=Path, help="its client token")
    arguments = parser.parse_args()
    if arguments.token_file and not arguments.ca:
        parser.error("--token-file needs --ca, or the token would travel in the clear")
    try:
        metadata: Metadata = ()
        if arguments.token_file:
            metadata = (("authorization", "Bearer " + arguments.token_file.read_text().strip()),)
        with connect(arguments.server, arguments.ca) as channel:
            study = run(channel, metadata, load_sweep())
    except grpc.RpcError as error:
        sys.exit(f"{error.code().name}: {error.details()}")
    except OSError as error:
        sys.exit(str(error))
    if study.state != study_pb2.STUDY_STATE_DONE:
        sys.exit(f"{study_pb2.StudyState.Name(study.state)} {study.error}")
    for point in study.points:
        loss = point.metrics["loss_probability"]
        print(
            f"load {point.parameters['queue.load']:.2f}: loss {loss.estimate:.6f} "
            f"[{loss.lower:.6f}, {loss.upper:.6f}], exact {loss.exact.value:.6f}",
            *loss.warnings,
        )


if __name__ == "__main__":
    main()
