# make install writes only under $(DESTDIR)$(PREFIX).
PREFIX ?= /usr/local
# Tools are built into this folder, and stay out of go.mod.
TOOLS ?= bin
GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := $(TOOLS)/golangci-lint-$(GOLANGCI_LINT_VERSION)
NFPM_VERSION := v2.48.0
NFPM := $(TOOLS)/nfpm-$(NFPM_VERSION)
# Later versions of the package lack the program, and download it.
GENERATOR_VERSION := 1.0.18-4.3.1
GENERATOR := $(TOOLS)/openapi-generator-$(GENERATOR_VERSION)
# It runs go test, and ends with each test that was skipped and why. make lint runs go vet.
GOTEST := go run gotest.tools/gotestsum@v1.13.0 --format-hide-empty-pkg -- -vet=off
DASHBOARD := web/internal/dashboard
FUZZ_TIME ?= 30s
SOAK_SEED ?= 1
SOAK_FAULTS ?= 10000

# The seed of the property tests. 0 takes a new one each time.
export RAPID_SEED ?= 1

# Debian keeps ovs-vswitchd where only root looks.
export PATH := $(PATH):/usr/sbin:$(abspath $(GENERATOR))/node_modules/.bin

# Without the folder's name in what is compiled, all clones share one build cache.
export GOFLAGS := $(strip $(filter-out -trimpath,$(shell go env GOFLAGS 2>/dev/null)) -trimpath)

# Go's own stamp is missing from a worktree, and can be turned off. A source tarball has the commit written into it.
STAMP = $(if $(wildcard .git),$(shell git log -1 --no-show-signature --format='%H %ct' && \
	[ -n "$$(git status --porcelain)" ] && echo modified))
# sudo make install should not compile again, as root, what is up to date. Without a program, this is find's complaint.
STALE = $(shell find . \( -name .git -o -name bin -o -name dist -o -name node_modules \) -prune \
	-o -type f -newer bin/lightloom -print -quit 2>&1)

.PHONY: build install uninstall dist promises fixture test lint tidy ready compiled bench screenshot soak fuzz peers

build: ## Build bin/lightloom
	go build -o bin/lightloom -buildvcs=false \
		-ldflags "-s -w$(if $(STAMP), -X 'lightloom/cmd/lightloom/internal/version.stamp=$(STAMP)')" ./cmd/lightloom

install: $(if $(filter install,$(MAKECMDGOALS)),$(if $(STALE),build)) ## Install under PREFIX, within DESTDIR
	scripts/install "$(DESTDIR)$(PREFIX)" "$(PREFIX)"

uninstall: ## Remove what install wrote
	scripts/install --remove "$(DESTDIR)$(PREFIX)"

dist: build $(NFPM) ## Build a tarball and a Debian package into dist
	scripts/dist "$(NFPM)"

# The planner and the file readers start no goroutine, so the race detector would only slow them. The model of signal
# quality is shared among goroutines.
UNRACED = $(shell go list ./circuit/... ./internal/circuit/... ./topology/... ./internal/topology/... \
	./acceptance/install ./acceptance/manual | grep -Ev '/(qot|gn)$$')
# The kill -9 and allocation tests do less under the race detector, and run again in full.
IN_FULL := KillAtRandom|AllocatesNothing
# having returns the packages with a function of tests whose name begins so.
having = $(sort $(dir $(shell grep -rlE --include='*_test.go' --exclude-dir=node_modules '^func $1' .)))

# By default the race detector would wait a second at each exit.
test: peers $(NFPM) $(GENERATOR) ## Run every test
	npm --prefix $(DASHBOARD) test
	@$(GOTEST) $(UNRACED)
	@GORACE=atexit_sleep_ms=0 $(GOTEST) -race -timeout 12m $(filter-out $(UNRACED),$(shell go list ./...))
	$(GOTEST) -run '$(IN_FULL)' $(call having,Test\w*($(IN_FULL)))

lint: $(GOLANGCI_LINT) $(DASHBOARD)/node_modules tidy ## Vet and lint all code, and check the dashboard's types
	npm --prefix $(DASHBOARD) run lint
	go vet ./...
	$(GOLANGCI_LINT) run

tidy:
	go mod tidy -diff

# Under make -j, the cores compile while the rest of this waits for the network or for dpkg.
ready: peers tidy compiled $(GOLANGCI_LINT) $(NFPM) $(GENERATOR) $(DASHBOARD)/node_modules ## Get all that lint and test need

compiled:
	go build ./cmd/... ./examples/...
	go build -race ./cmd/... ./examples/...

promises: ## Add what users can now rely on to promises.txt; nothing is ever taken out
	go test -count 1 -run NothingThatWasPromised ./cmd/lightloom -promise

fixture: ## Make the test fixture of today's stored format; never again once that has been released
	LIGHTLOOM_NO_SKIPS=1 go test -count 1 ./acceptance/stored -make

bench: ## Run every benchmark; needs LIGHTLOOM_CORPUS
	LIGHTLOOM_NO_SKIPS=1 go test -p 1 -timeout 0 -run '^$$' -bench . -benchtime 5s $(call having,Benchmark)

screenshot: ## Take docs/dashboard.png from a new demo
	LIGHTLOOM_NO_SKIPS=1 go test -count 1 -run ThePictureForTheREADME ./acceptance/dashboard \
		-screenshot "$(CURDIR)/docs/dashboard.png"

soak: ## Run SOAK_FAULTS faults against the real program, from SOAK_SEED, and look for leaks
	SOAK_SEED=$(SOAK_SEED) SOAK_FAULTS=$(SOAK_FAULTS) go test -count 1 -timeout 0 -v ./soak

fuzz: ## Run each fuzz target for FUZZ_TIME
	@set -e; for package in $(call having,Fuzz); do \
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
	$(call tool,github.com/golangci/golangci-lint/v2/cmd/golangci-lint,$(GOLANGCI_LINT_VERSION))

$(NFPM):
	$(call tool,github.com/goreleaser/nfpm/v2/cmd/nfpm,$(NFPM_VERSION))

$(GENERATOR):
	npm install --prefix $@ --ignore-scripts --no-audit --no-fund @openapitools/openapi-generator-cli@$(GENERATOR_VERSION)

tool = GOBIN="$$(realpath -m "$(TOOLS)")" go install -ldflags '-s -w' $1@$2 && mv "$(TOOLS)/$(notdir $1)" "$@"
