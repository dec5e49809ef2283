package dist

import "math"

// The 15-point Kronrod rule on [-1, 1] and the 7-point Gauss rule within it; each node but 0 has a mirror image.
var kronrod = [...]struct{ node, weight, gaussWeight float64 }{
	{0.991455371120812639206854697526329, 0.022935322010529224963732008058970, 0},
	{0.949107912342758524526189684047851, 0.063092092629978553290700663189204, 0.129484966168869693270611432679082},
	{0.864864423359769072789712788640926, 0.104790010322250183839876322541518, 0},
	{0.741531185599394439863864773280788, 0.140653259715525918745189590510238, 0.279705391489276667901467771423780},
	{0.586087235467691130294144838258730, 0.169004726639267902826583426598550, 0},
	{0.405845151377397166906606412076961, 0.190350578064785409913256402421014, 0.381830050505118944950369775488975},
	{0.207784955007898467600689403773245, 0.204432940075298892414161999234649, 0},
	{0, 0.209482141084727828012999174891714, 0.417959183673469387755102040816327},
}

// panel is the integral of f from a to b; size is that of |f|.
type panel struct {
	f                      func(float64) float64
	a, b                   float64
	value, size, errorSize float64
}

func newPanel(f func(float64) float64, a, b float64) panel {
	p := panel{f: f, a: a, b: b}
	middle, half := (a+b)/2, (b-a)/2
	gauss := 0.0
	for _, k := range kronrod {
		left, right := half*f(middle-half*k.node), 0.0
		if k.node != 0 {
			right = half * f(middle+half*k.node)
		}
		p.value += k.weight * (left + right)
		p.size += k.weight * (math.Abs(left) + math.Abs(right))
		gauss += k.gaussWeight * (left + right)
	}
	p.errorSize = math.Abs(p.value - gauss)
	return p
}

// refine halves the worst panel until the sum of all is accurate, and returns it with its estimated error.
func refine(panels []panel) (value, errorSize float64) {
	const (
		tolerance   = 1e-13
		rounding    = 1e-15
		maxHalvings = 600
	)
	for halvings := 0; ; halvings++ {
		var total panel
		worst := 0
		for i, p := range panels {
			total.value += p.value
			total.size += p.size
			total.errorSize += p.errorSize
			if p.errorSize > panels[worst].errorSize {
				worst = i
			}
		}
		if !(total.errorSize > tolerance*total.size) || halvings == maxHalvings {
			return total.value, total.errorSize + rounding*total.size
		}
		p := panels[worst]
		panels[worst] = newPanel(p.f, p.a, (p.a+p.b)/2)
		panels = append(panels, newPanel(p.f, (p.a+p.b)/2, p.b))
	}
}
