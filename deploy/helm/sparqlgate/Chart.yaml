apiVersion: v2
name: sparqlgate
description: A security gateway for SPARQL stores
type: application
version: 0.1.0
kubeVersion: ">=1.29.0-0"
keywords: [sparql, rdf, authorization, gateway]
