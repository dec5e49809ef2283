version: "2"
run:
  build-tags: [scale, systemd, docker, chromium, slurm, qemu, faults, coverage, scale, systemd]
linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - gocognit
    - gocritic
    - intrange
    - misspell
    - modernize
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    gocognit:
      min-complexity: 30
    misspell:
      ignore-rules: [cancelled, cancelling]
    nolintlint:
      require-explanation: true
      require-specific: true
    # The layers of docs/architecture.md.
    depguard:
      rules:
        stats:
          files: ["**/stats/**"]
          deny:
            - {pkg: github.com/tailsim/tailsim/simcore, desc: stats stands alone}
            - {pkg: github.com/tailsim/tailsim/analytic, desc: stats stands alone}
        simcore:
          files: ["**/simcore/**", "!$test"]
          deny:
            - {pkg: github.com/tailsim/tailsim/analytic, desc: an exact value never feeds the estimate that it checks}
        analytic:
          files: ["**/analytic/**", "!$test"]
          deny:
            - {pkg: github.com/tailsim/tailsim/simcore$, desc: solvers share only the model with the kernels that they check}
        libraries:
          files: ["**/stats/**", "**/simcore/**", "**/analytic/**"]
          list-mode: lax
          allow: [github.com/tailsim/tailsim/internal/feature, github.com/tailsim/tailsim/internal/holdup, github.com/tailsim/tailsim/internal/root]
          deny:
            - {pkg: google.golang.org, desc: the libraries know nothing of gRPC or protobuf}
            - {pkg: github.com/tailsim/tailsim/proto, desc: the libraries know nothing of gRPC or protobuf}
            - {pkg: github.com/tailsim/tailsim/internal, desc: the libraries do not depend on the program}
            - {pkg: github.com/tailsim/tailsim/coordinator, desc: the libraries do not depend on the program}
            - {pkg: github.com/tailsim/tailsim/worker, desc: the libraries do not depend on the program}
        internal:
          files: ["${config-path}/internal/**"]
          deny:
            - {pkg: github.com/tailsim/tailsim$, desc: internal lies below the root package}
            - {pkg: github.com/tailsim/tailsim/coordinator, desc: internal lies below the coordinator}
            - {pkg: github.com/tailsim/tailsim/worker, desc: internal lies below the worker}
        mathematics:
          files: ["**/coordinator/internal/estimate/**", "**/coordinator/internal/diagnose/**", "${config-path}/internal/metric/**", "${config-path}/internal/feature/**", "${config-path}/internal/holdup/**"]
          deny:
            - {pkg: google.golang.org, desc: estimating and diagnosing know nothing of protobuf}
            - {pkg: github.com/tailsim/tailsim/proto, desc: estimating and diagnosing know nothing of protobuf}
            - {pkg: github.com/tailsim/tailsim/coordinator/internal/proto, desc: estimating and diagnosing know nothing of protobuf}
            - {pkg: github.com/tailsim/tailsim/analytic, desc: an exact value never feeds the estimate that it checks}
        worker:
          files: ["**/worker/**", "!$test"]
          deny:
            - {pkg: github.com/tailsim/tailsim/analytic, desc: workers only simulate}
            - {pkg: github.com/tailsim/tailsim/coordinator, desc: workers know the coordinator by its API alone}
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
