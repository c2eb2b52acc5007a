// Package sparql reads SPARQL 1.1 and 1.2, and the RDF formats that share its tokens, for a gatekeeper.
//
// It accepts the grammar and nothing more, in one pass, and knows no store. What it returns is spelled so that every
// store reads it alike: no comments, plain escapes, and absolute IRIs.
package sparql
