VERSION ?= 0.1.0
LINTER := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
# Set it to an installed golangci-lint to save compiling one.
GOLANGCI ?= go run $(LINTER)
APIDIFF := golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5
# The last release, whose exported API must keep working.
RELEASE := 2ecbf08
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
DISTFLAGS := -trimpath
FUZZTIME ?= 30s
# Left alone, a fuzzer spends its whole time shrinking the first input that it likes.
FUZZ = go test -run '^$$' -fuzztime $(FUZZTIME) -fuzzminimizetime 20x -fuzz
export CGO_ENABLED := 0

.PHONY: build example test cases lint api bench fuzz accuracy learn coverage searchbench papers generate dist clean

build:
	go build -o bin/spillway ./cmd/spillway

example: build
	bin/spillway optimize configs/hospitals.yaml --out results --force

test:
	go test ./...

# The slow tests. Those that need the reference cases are skipped without ../shared,
# and so is any whose name matches SKIP.
cases:
	go test -timeout 15m -tags cases -run '^TestCase' -skip '$(SKIP)' $(sort $(dir $(shell grep -rl --include='*_test.go' '^//go:build cases' .)))

lint:
	go vet -tags cases ./...
	$(GOLANGCI) run

api:
	.ci/api $(RELEASE) $(APIDIFF)

bench:
	go test -p 1 -run '^$$' -bench . ./...

fuzz:
	$(FUZZ) FuzzRead ./models
	$(FUZZ) FuzzParse ./internal/tables
	$(FUZZ) FuzzSheet ./internal/tables
	$(FUZZ) FuzzImport ./internal/importer

# Rewrites the tables and plots of docs/accuracy.md, in about seven minutes.
accuracy:
	go run ./internal/study methods docs
	go run ./internal/study services docs
	go run ./internal/study rivals docs
	go run ./internal/study search docs

# Trains iesa-nn, and rewrites its weights and its table in docs/accuracy.md, in about five minutes.
learn:
	go run ./evaluate/internal/learned/train -out evaluate/internal/learned/weights.json
	go run ./internal/study learned docs

# Checks intervals and verdicts against known truths, and rewrites their table in docs/accuracy.md.
coverage:
	go run ./internal/study coverage docs

# Judges the search beside the release's, and rewrites their table in docs/search.md.
searchbench:
	go run ./internal/study searchbench -docs docs internal/searchbench/testdata/release.json

papers:
	go run ./internal/study papers

generate:
	go generate ./...

dist:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*}; arch=$${platform#*/}; name=spillway-$(VERSION)-$$os-$$arch; \
		GOOS=$$os GOARCH=$$arch go build $(DISTFLAGS) -ldflags '-s -w -X main.version=$(VERSION)' -o dist/$$name/ ./cmd/spillway; \
		cp -R README.md docs dist/$$name; \
		tar -C dist -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done
	cd dist && (sha256sum *.tar.gz 2>/dev/null || shasum -a 256 *.tar.gz) > SHA256SUMS

clean:
	rm -rf bin dist
