VERSION ?= $(patsubst v%,%,$(shell git describe --tags --match 'v[0-9]*' --dirty 2>/dev/null || echo 0.0.0-dev))
CACHE := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/sparqlgate
TOOLS := $(CACHE)/bin
INSTALL := internal/testbed/install.sh
TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
SEED ?= $(shell date +%s)
FUZZTIME ?= 10m
PART ?= .

.PHONY: build test test-identity soak fuzz bench lint demo docs dist image test-release

# The static binary, in bin/.
build:
	CGO_ENABLED=0 go build -trimpath -ldflags '-X main.version=$(VERSION)' -o bin/sparqlgate ./cmd/sparqlgate

# Every test, against real servers. Installs those that are missing.
# No result comes from the cache, which cannot see a change in a script or a server.
test:
	$(INSTALL) test
	go test -count 1 -timeout 15m ./...

# Logins against Samba's domain controller and Keycloak. Needs root, for the controller's ports.
test-identity:
	$(INSTALL) identity
	go test -tags identity -count 1 -timeout 15m -run 'TestActiveDirectory|TestKeycloak' ./internal/e2e

# 20,000 random requests on each server against the promises of graph security, and fewer on each variant.
soak:
	$(INSTALL) test
	go test ./rewrite/internal/viewtest -v -timeout 0 -variants -cases 20000 -expressions 2000 -seed $(SEED)
	go test ./internal/faulttest -v -timeout 0 -rounds 20

# Every fuzz target in turn, for FUZZTIME each. Go would otherwise spend up to a minute of it on shrinking each new input.
fuzz:
	grep -roE --include '*_test.go' '^func Fuzz\w+' . | sort | while IFS=': ' read -r file _ target; do \
		go test "$$(dirname "$$file")" -timeout 0 -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 100x || exit; \
	done

# The tables of docs/performance.md. Needs Linux and two idle cores. PART=Proxies, say, runs one part.
bench: build
	$(INSTALL) bench
	SPARQLGATE=$(CURDIR)/bin/sparqlgate go test -C internal/bench -tags bench -v -timeout 0 -run '$(PART)' $(BENCHFLAGS)

lint:
	$(INSTALL) lint
	$(TOOLS)/golangci-lint run --build-tags bench,identity,release,w3c ./...
	shellcheck .ci/run deploy/debian/p* $$(find . -name '*.sh')
	$(CACHE)/node_modules/.bin/tsc --project proxy/internal/console
	$(CACHE)/node_modules/.bin/oxlint --deny-warnings --deny suspicious proxy/internal/console/assets

# A store, OpenLDAP, a KDC and the gateway on loopback, until Ctrl-C.
demo: build
	@deploy/demo/demo.sh bin/sparqlgate

# The generated pages of the manual.
docs:
	go test ./internal/config ./proxy -run TestTheReferenceIsCurrent -update

# Archives, Debian packages and checksums, in dist/.
dist:
	$(INSTALL) zip
	deploy/dist.sh $(VERSION) $(TARGETS)

# The container image, as an archive in dist/. Needs root.
image:
	$(INSTALL) buildah
	deploy/image.sh $(VERSION) dist/sparqlgate-image.tar

# Runs the image, an archive and the Debian package, and validates the manifests and the Helm chart.
# Needs root and a conda client. It installs and purges the package, so give it a machine that is not a gateway.
test-release: dist image
	$(INSTALL) release
	go test -tags release -count 1 -run TestRelease ./deploy
