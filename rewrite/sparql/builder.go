package sparql

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// builder makes the tree. It allocates in blocks, since a query has hundreds of nodes.
type builder struct {
	// opaque is true while triples are only checked, as in a DATA block. Every node is nil then.
	opaque bool
	// stack holds the kids of the nodes that have begun and not ended.
	stack     []*tree.Node
	freeNodes []tree.Node
	freeKids  []*tree.Node

	// holding counts the open property lists that keep their triples until they end.
	holding int
	// labels counts the blank node labels that have been made up. Each starts with labelStem.
	labels    int
	labelStem string
	// predicates are those of the DATA block being read, and predicateTokens their spellings. Both are nil outside one.
	predicates, predicateTokens map[string]bool
	// quotes is true once that block has quoted a triple.
	quotes bool
}

// blockSize nodes, or twice as many kids, fit the allocator's blocks of 2 KiB and 576 bytes.
const blockSize = 35

// opening is where a node begins: on the stack, and in the written text.
type opening struct{ height, start int }

func (p *parser) begin() opening { return opening{len(p.stack), p.here()} }

// beginWith begins a node whose first kid has already been read.
func (p *parser) beginWith(first *tree.Node) opening {
	at := opening{len(p.stack), int(first.Start)}
	p.push(first)
	return at
}

func (p *parser) push(kid *tree.Node) {
	if kid != nil {
		p.stack = append(p.stack, kid)
	}
}

// end returns a node whose kids are those pushed since it began.
func (p *parser) end(at opening, op tree.Op, text string) *tree.Node {
	node := p.node(at.start, op, text, p.stack[at.height:]...)
	p.stack = p.stack[:at.height]
	return node
}

// node returns a node that ends after the last token taken.
func (p *parser) node(start int, op tree.Op, text string, kids ...*tree.Node) *tree.Node {
	if p.opaque {
		return nil
	}
	p.remember()
	if p.stream != nil {
		// Blocks would keep each other alive, and so the whole document.
		return tree.Named(op, text, slices.Clone(kids)...)
	}
	if len(p.freeNodes) == 0 {
		p.freeNodes = make([]tree.Node, blockSize)
	}
	node := &p.freeNodes[0]
	p.freeNodes = p.freeNodes[1:]
	node.Op, node.Text, node.Start, node.End = op, text, int32(start), int32(p.out.len())

	if count := len(kids); count > 0 {
		if count > len(p.freeKids) {
			p.freeKids = make([]*tree.Node, max(count, 2*blockSize))
		}
		node.Kids, p.freeKids = p.freeKids[:count:count], p.freeKids[count:]
		copy(node.Kids, kids)
	}
	return node
}

// leaf takes the current token, and returns a node without kids for it.
func (p *parser) leaf(op tree.Op, text string) *tree.Node {
	start := p.here()
	p.take()
	return p.node(start, op, text)
}

// implied returns a term that the text does not spell out.
func (p *parser) implied(op tree.Op, text string) *tree.Node { return p.node(p.out.len(), op, text) }
