# The static binary and nothing else. build-image prepares the context: a scratch image has no shell to make directories.
FROM scratch
# A new volume takes its owner from the directory that it covers.
COPY --chown=65532:65532 volumes/ /
COPY tailsim /usr/bin/tailsim
USER 65532:65532
WORKDIR /data
# The API, Raft, and HTTP for pages, metrics and probes.
EXPOSE 7070 7071 7072
ENTRYPOINT ["/usr/bin/tailsim"]
