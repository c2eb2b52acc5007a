package database

import (
	"context"
	"io"
	"strings"
	"sync/atomic"

	"sparqlgate/internal/store"
)

// Server is a kind of store that can be recognized, with the profile that is made for it.
type Server struct{ Name, Profile string }

// Recognize tells the server by how it refuses a malformed query. It returns the zero value for one that it does not know.
// GraphDB passes for RDF4J.
func (d *Database) Recognize(ctx context.Context) (Server, error) {
	response, err := d.Client.Do(ctx, store.Query(d.Query, "SELECT "+marked+" which server is this"))
	if err != nil {
		return Server{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, 4<<10))
	if err != nil {
		return Server{}, err
	}

	text := string(body)
	product, _, _ := strings.Cut(response.Header.Get("Server"), " ")
	name, version, _ := strings.Cut(product, "/")
	switch {
	case name == "Virtuoso", name == "Oxigraph":
		return Server{name + " " + version, strings.ToLower(name)}, nil
	case strings.HasPrefix(text, "Virtuoso "):
		return Server{"Virtuoso", "virtuoso"}, nil
	case response.Header.Get("Fuseki-Request-Id") != "":
		return Server{"Fuseki", "jena"}, nil
	case response.Header.Get("SD-Error-Code") != "":
		return Server{"Stardog", "stardog"}, nil
	case strings.HasPrefix(text, "SPARQL-QUERY: "):
		return Server{"Blazegraph", "blazegraph"}, nil
	case strings.HasPrefix(text, "MALFORMED QUERY"):
		return Server{"RDF4J", RDF4J}, nil
	}
	return Server{}, nil
}

// recognition remembers whether the store is a known server other than Virtuoso.
type recognition struct {
	check   *Check
	isOther atomic.Bool
}

func newRecognition(d *Database) *recognition {
	if d.Profile != "generic" {
		return nil
	}
	r := &recognition{}
	r.check = newCheck(func(ctx context.Context) (bool, error) {
		server, err := d.Recognize(ctx)
		r.isOther.Store(server.Profile != "" && server.Profile != "virtuoso")
		return true, err
	})
	return r
}

// NotVirtuoso serves rewrite.View. It asks the store once, and is false while there is any doubt.
func (d *Database) NotVirtuoso(ctx context.Context) bool {
	return d.recognition != nil && d.recognition.check.Run(ctx) == nil && d.recognition.isOther.Load()
}
