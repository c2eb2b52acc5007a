VERSION ?= $(patsubst v%,%,$(shell git describe --tags --match 'v[0-9]*' --dirty 2>/dev/null || echo 0.0.0-dev))
TOOLS := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/sparqlgate/bin
INSTALL := internal/testbed/install.sh

.PHONY: build test lint demo docs

# The static binary, in bin/.
build:
	CGO_ENABLED=0 go build -trimpath -ldflags '-X main.version=$(VERSION)' -o bin/sparqlgate ./cmd/sparqlgate

# Every test, against real servers. Installs those that are missing.
test:
	$(INSTALL) test
	go test -timeout 15m ./...

lint:
	$(INSTALL) lint
	$(TOOLS)/golangci-lint run ./...
	shellcheck .ci/run $$(find . -name '*.sh')

# A store, OpenLDAP, a KDC and the gateway on loopback, until Ctrl-C.
demo: build
	@deploy/demo/demo.sh bin/sparqlgate

# The generated pages of the manual.
docs:
	go test ./internal/config -run TestTheReferenceIsCurrent -update
