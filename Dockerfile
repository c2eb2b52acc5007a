ARG GO_IMAGE=golang:1.26

FROM ${GO_IMAGE} AS build
WORKDIR /empty
WORKDIR /src
COPY go.mod go.sum ./
RUN ["go", "mod", "download"]
COPY . .
ENV CGO_ENABLED=0
ARG VERSION=0.0.0-dev
# The version travels in GOFLAGS so that this stage needs no shell.
ENV GOFLAGS="-trimpath -ldflags=-X=main.version=${VERSION}"
RUN ["go", "build", "-o", "/sparqlgate", "./cmd/sparqlgate"]

FROM scratch
LABEL org.opencontainers.image.title="sparqlgate" \
      org.opencontainers.image.description="A security gateway for SPARQL stores" \
      org.opencontainers.image.licenses="Apache-2.0"
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /sparqlgate /usr/bin/sparqlgate
# The only places that the gateway writes to: its home, and the spool for uploads.
COPY --from=build --chown=65532:65532 /empty /var/lib/sparqlgate
COPY --from=build --chown=65532:65532 /empty /tmp
ENV SPARQLGATE_HOME=/var/lib/sparqlgate PATH=/usr/bin
USER 65532:65532
EXPOSE 5821
HEALTHCHECK --interval=15s --timeout=10s CMD ["/usr/bin/sparqlgate", "healthcheck"]
ENTRYPOINT ["/usr/bin/sparqlgate"]
CMD ["server", "start", "--bind", "0.0.0.0", "--require-ssl"]
