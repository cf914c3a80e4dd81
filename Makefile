GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
# It runs go test, and ends with each test that was skipped and why. go vet has seen the code by then.
GOTEST := go run gotest.tools/gotestsum@v1.13.0 --format-hide-empty-pkg -- -vet=off
DASHBOARD := web/internal/dashboard
FUZZ_TIME ?= 30s
SOAK_SEED ?= 1
SOAK_FAULTS ?= 10000

# The seed of the property tests. 0 takes a new one each time.
export RAPID_SEED ?= 1

# Debian keeps ovs-vswitchd where only root looks.
export PATH := $(PATH):/usr/sbin

.PHONY: build test lint bench screenshot soak fuzz peers

build: ## Build bin/lightloom
	go build -o bin/lightloom ./cmd/lightloom

# The planner and the file readers start no goroutine, so the race detector would only slow them. The
# kill -9 and allocation tests do less under it, and run again in full. By default it would wait a second at each exit.
test: peers ## Run every test
	go vet ./...
	npm --prefix $(DASHBOARD) test
	$(GOTEST) ./circuit ./circuit/defrag ./topology/...
	GORACE=atexit_sleep_ms=0 $(GOTEST) -race -timeout 12m \
		$$(go list ./... | grep -Ev '^lightloom/(circuit$$|circuit/defrag|topology)')
	$(GOTEST) -run 'KillAtRandom|AllocatesNothing' ./cmd/lightloom ./controller ./controller/internal/driver

lint: $(GOLANGCI_LINT) $(DASHBOARD)/node_modules ## Lint all code, tests too, and check the dashboard's types
	npm --prefix $(DASHBOARD) run lint
	$(GOLANGCI_LINT) run
	go mod tidy -diff

bench: ## Measure what docs/performance.md reports; needs LIGHTLOOM_CORPUS
	LIGHTLOOM_NO_SKIPS=1 go test -p 1 -run '^$$' -bench . -benchtime 5s \
		./circuit/... ./testbeds/simulator ./gmpls-uni/... ./controller ./controller/internal/corenode \
		./controller/internal/sublet ./controller/internal/quality ./controller/internal/defrag \
		./controller/internal/recovery ./controller/internal/ledger ./controller/internal/whatif ./cmd/lightloom \
		./controller/internal/bgpls ./controller/internal/driver/channel ./web/fvctl ./packetvisor ./acceptance/...

screenshot: ## Take docs/dashboard.png from a new demo
	LIGHTLOOM_NO_SKIPS=1 go test -count 1 -run ThePictureForTheREADME ./acceptance/dashboard \
		-screenshot "$(CURDIR)/docs/dashboard.png"

soak: ## Run SOAK_FAULTS faults against the real program, from SOAK_SEED, and look for leaks
	SOAK_SEED=$(SOAK_SEED) SOAK_FAULTS=$(SOAK_FAULTS) go test -count 1 -timeout 0 -v ./soak

fuzz: ## Run each fuzz target for FUZZ_TIME
	@set -e; for package in $$(go list ./...); do \
		for target in $$(go test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			echo "$$package $$target"; \
			go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZ_TIME) $$package; \
		done; \
	done

peers: ## Install the compiler and the outside programs that tests use
	@scripts/install-peers

$(DASHBOARD)/node_modules: $(DASHBOARD)/package-lock.json
	npm --prefix $(DASHBOARD) ci --ignore-scripts --no-audit --no-fund
	touch $@

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	mv bin/golangci-lint $@
