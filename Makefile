# QUERN_TEST_FLAGS adds flags to the servers that tests start: make test QUERN_TEST_FLAGS='--maxmemory 16mb'

GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT ?= bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
FUZZTIME ?= 10m
NODE_APPS := internal/interop/testdata/node
PROFILED_ROWS := durable/everysec-16 durable/everysec-128 core/many-keys-128 durable/cycle durable/brpop \
  lease/cycle lease/cycle-policy frameworks/sidekiq frameworks/bullmq

.PHONY: help run build test race lint interop peers soak fuzz bench profile docs dist clean

help: ## List the tasks
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-9s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

run: build ## Serve queues on 127.0.0.1:6379; pass flags in ARGS
	bin/quern $(ARGS)

build: ## Build bin/quern
	go build -o bin/quern ./cmd/quern

# Go's test cache cannot see the binary that some tests run, hence -count=1. Building
# with the profile would compile every dependency a second time, hence -pgo=off.
test: ## Run the tests that need only Go
	go test -pgo=off -count=1 ./...

race: ## Run them under the race detector
	go test -pgo=off -count=1 -race -timeout 20m ./...

lint: $(GOLANGCI_LINT) ## Run go vet and golangci-lint, on tagged tests too
	go vet -pgo=off -tags interop ./...
	$(GOLANGCI_LINT) run ./...

interop: peers ## Test against redis-server, client libraries and job frameworks
	go test -pgo=off -count=1 -tags interop -timeout 20m $$(grep -rl --include='*_test.go' '^//go:build interop' . | xargs -n1 dirname | sort -u)

peers: $(NODE_APPS)/node_modules ## Install what interop needs (Debian 12, with Node)
	internal/interop/install-debian-packages

# Every long variant is bounded by a count or a time. The timeout is for each package.
soak: ## Run the long variants of the tests: hundreds of kills, and 30 minutes of steady use
	QUERN_SOAK=1 go test -pgo=off -count=1 -p 1 -timeout 3h ./...

# By default Go spends up to a minute, with no sign of life, shrinking each input that it keeps.
fuzz: ## Run each fuzz target for FUZZTIME, 10m unless set; FUZZ picks targets by name
	grep -r --include='*_test.go' -o '^func Fuzz[A-Za-z0-9_]*' . | grep -e '$(FUZZ)' | sort | while IFS=': ' read -r file _ target; do \
	  echo "$$target"; \
	  go test -pgo=off -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x "$${file%/*}" || exit; \
	done

bench: ## Measure Quern beside redis-server; pass flags in ARGS
	go run ./bench $(ARGS)

profile: ## Record cmd/quern/default.pgo, which guides the compiler, from the benchmarks
	go build -trimpath -pgo=off -o bin/quern-profiled ./cmd/quern
	for row in $(PROFILED_ROWS); do \
	  go run ./bench $$row --quern bin/quern-profiled --redis '' --rounds 1 --scale 2 \
	    --quern-flags "--cpuprofile $(CURDIR)/bin/$$(echo $$row | tr / -).prof" || exit; \
	done
	go run ./bench/pgo bin/*.prof > cmd/quern/default.pgo

docs: ## Rewrite the reference pages from the tables of commands and options
	go test ./internal/command -run ReferencePages -update

dist: ## Write archives, Debian packages and checksums to dist/; set VERSION to name them
	.packaging/dist

clean: ## Remove what the other tasks built
	rm -rf bin dist $(NODE_APPS)/node_modules

bin/golangci-lint-$(GOLANGCI_LINT_VERSION):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	mv bin/golangci-lint $@

$(NODE_APPS)/node_modules: $(NODE_APPS)/package-lock.json
	cd $(NODE_APPS) && npm ci --ignore-scripts --no-audit --no-fund
	touch $@
