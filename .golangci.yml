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
          deny: [{pkg: example.com/spillway/objectives}, {pkg: example.com/spillway/optimize}, {pkg: example.com/spillway/internal}]
        search:
          files: ["**/objectives/*.go", "**/optimize/*.go", "!$test"]
          deny: [{pkg: example.com/spillway/internal}]
formatters:
  enable: [gofmt]
issues:
  max-same-issues: 0
  max-issues-per-linter: 0
