// Package graphset holds the rules for graph names, and the set of graphs that a caller's grants and denies leave.
package graphset
