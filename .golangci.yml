version: "2"
run:
  build-tags: [cases]
linters:
  enable: [copyloopvar, depguard, errorlint, gocritic, misspell, nilerr, predeclared, unconvert, unparam, usestdlibvars, wastedassign]
  settings:
    # Imports run only upward: see docs/architecture.md.
    depguard:
      rules:
        models:
          files: ["**/models/*.go", "!$test"]
          list-mode: lax
          allow: [example.com/spillway/internal/units]
          deny: [{pkg: example.com/spillway}]
        evaluate:
          files: ["**/evaluate/**", "!$test"]
          list-mode: lax
          allow: [example.com/spillway/internal/doubts]
          deny: [{pkg: example.com/spillway/objectives}, {pkg: example.com/spillway/optimize}, {pkg: example.com/spillway/internal}]
        policy:
          files: ["**/evaluate/internal/policy/**", "!$test"]
          deny:
            - pkg: example.com/spillway/evaluate/internal/simulate
            - pkg: example.com/spillway/evaluate/internal/interval
        interval:
          files: ["**/evaluate/internal/interval/**", "!$test"]
          deny:
            - pkg: example.com/spillway/models
        objectives:
          files: ["**/objectives/*.go", "!$test"]
          list-mode: lax
          allow: [example.com/spillway/internal/doubts]
          deny:
            - pkg: example.com/spillway/optimize
            - pkg: example.com/spillway/internal
        optimize:
          files: ["**/optimize/**", "!$test"]
          list-mode: lax
          allow: [example.com/spillway/internal/doubts]
          deny:
            - pkg: example.com/spillway/internal
        parts-of-optimize:
          files: ["**/optimize/internal/**", "!$test"]
          deny:
            - pkg: example.com/spillway/optimize$
        space:
          files: ["**/optimize/internal/space/**", "!$test"]
          deny:
            - pkg: example.com/spillway/optimize/internal/merit
            - pkg: example.com/spillway/optimize/internal/lab
            - pkg: example.com/spillway/optimize/internal/propose
            - pkg: example.com/spillway/optimize/internal/race
            - pkg: example.com/spillway/optimize/internal/verify
        propose:
          files: ["**/optimize/internal/propose/**", "!$test"]
          deny:
            - pkg: example.com/spillway/optimize/internal/lab
            - pkg: example.com/spillway/optimize/internal/race
            - pkg: example.com/spillway/optimize/internal/verify
        race:
          files: ["**/optimize/internal/race/**", "!$test"]
          deny:
            - pkg: example.com/spillway/optimize/internal/propose
            - pkg: example.com/spillway/optimize/internal/verify
        verify:
          files: ["**/optimize/internal/verify/**", "!$test"]
          deny:
            - pkg: example.com/spillway/optimize/internal/propose
            - pkg: example.com/spillway/optimize/internal/race
formatters:
  enable: [gofmt]
issues:
  max-same-issues: 0
  max-issues-per-linter: 0
