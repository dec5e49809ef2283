// Package event is the general event-driven kernel. It runs every model: a single queue is a network of one node and one flow.
//
// # Parts
//
// A replication is assembled from small parts, and a model gets only those that its features ask for.
//
//	source      source*.go       says when a flow's customers come
//	admission   admission.go     rules that can turn a customer away at a node
//	line        line.go          holds those who wait, and can give up any one of them
//	scheduler   scheduler_*.go   picks the line that is served next
//	station     station_*.go     holds a node's customers and decides when they leave, as gates, pauses and back-pressure allow
//	router      router.go        sends a customer on, and ends its journey
//	meter       meters.go        watches all this, and bears on none of it
//
// Parts do not know one another. One that must react to a node is among its observers, and one that must hear of
// deliveries and losses is among its flow's listeners.
//
// Control variates (controls.go) and the levels of a long delay (promise.go) only read the parts. One common set of parts has a
// short cut (port.go), which a test holds to their bits.
//
// # Events
//
// Each event has a named kind (calendar.go). Those that free a server or a place go before those that bring a customer at the
// same instant. Where laws have atoms, times within a tolerance count as the same instant (scale.go), so three gaps
// of 0.3 end together with a service of 0.9 however their sum was rounded.
//
// A service time is drawn when it is first needed, so that a state holds no more of the future than it must. A wait is
// recorded as soon as it is known, which spares the sums the bias against long services that counting at departure has.
//
// # State
//
// Each part enters all that it may change in the replication's memory (memory.go): plain data, lists, readings of the clock, and
// columns with an entry for each customer. That is all it takes for the part to be cloned for splitting, and for the clock's
// origin to move, which keeps the digits of short times after long ones. A test fails if a part changes anything else.
// Variates and sums are no part of the state.
//
// The numbers that a part enters are also watched (watch.go), and it may say what their other extreme is. A pilot run compares
// them between the usual start (equilibrium.go, standin.go) and the opposite one (start.go), and so needs no knowledge of the part.
package event
