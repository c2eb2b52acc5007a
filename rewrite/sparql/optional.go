package sparql

// optionals is what the parser knows of OPTIONAL within OPTIONAL.
type optionals struct {
	inOptionals int
	// deeplyOptional are the variables that stand in the pattern of an inner one.
	deeplyOptional map[string]bool
}

func (p *parser) optional() {
	p.inOptionals++
	p.correlate(p.group())
	p.inOptionals--
}

func (o *optionals) noteOptional(variable string) {
	if o.inOptionals < 2 {
		return
	}
	if o.deeplyOptional == nil {
		o.deeplyOptional = map[string]bool{}
	}
	o.deeplyOptional[variable] = true
}

// markDeepOptionals comes last, since an expression can stand before the pattern that binds its variables.
func (p *parser) markDeepOptionals() {
	for i := 0; p.deeplyOptional != nil && i < len(p.nodes); i++ {
		if node := &p.nodes[i]; node.Kind == Operand && p.deeplyOptional[p.out.text()[node.Start+len("?"):node.End]] {
			node.Traits = DeeplyOptional
		}
	}
}
