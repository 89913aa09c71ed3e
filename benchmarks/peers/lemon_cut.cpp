// Reads "n m" and then m edges with their weights. Prints the minimum cut and the best time in
// seconds. Its arguments are the most repeats, the seconds after which no more are started, and
// "weighted" for Hao and Orlin's algorithm or "unit" for Nagamochi and Ibaraki's. With "tree" it
// prints the sum of the values of a cut tree in place of the minimum cut.

#include <lemon/gomory_hu.h>
#include <lemon/hao_orlin.h>
#include <lemon/nagamochi_ibaraki.h>
#include <lemon/smart_graph.h>

#include <algorithm>
#include <chrono>
#include <iomanip>
#include <iostream>
#include <limits>
#include <string>

// The library's own default, defined here so that its headers suffice.
double lemon::Tolerance<double>::def_epsilon = 1e-10;

using Graph = lemon::SmartGraph;
using Weights = Graph::EdgeMap<double>;

double unit_cut(const Graph& graph, const Graph::EdgeMap<int>& ones) {
    lemon::NagamochiIbaraki<Graph> cut(graph, ones);
    cut.run();
    return cut.minCutValue();
}

double weighted_cut(const Graph& graph, const Weights& weights) {
    lemon::HaoOrlin<Graph, Weights> cut(graph, weights);
    cut.init();
    cut.calculateOut();  // the way in is the same, since the graph is undirected
    return cut.minCutValue();
}

double tree_sum(const Graph& graph, const Graph::EdgeMap<int>& ones) {
    lemon::GomoryHu<Graph> tree(graph, ones);
    tree.run();
    double sum = 0;
    for (Graph::NodeIt node(graph); node != lemon::INVALID; ++node) {
        if (tree.predNode(node) != lemon::INVALID) sum += tree.predValue(node);
    }
    return sum;
}

int main(int, char** arguments) {
    using Clock = std::chrono::steady_clock;
    const int most_repeats = std::stoi(arguments[1]);
    const double repeat_for = std::stod(arguments[2]);
    const bool is_weighted = std::string(arguments[3]) == "weighted";
    const auto unweighted = std::string(arguments[3]) == "tree" ? tree_sum : unit_cut;

    int n, m;
    std::cin >> n >> m;
    Graph graph;
    Weights weights(graph);
    while (n--) graph.addNode();
    for (int u, v; m-- && std::cin >> u >> v;) {
        const auto edge = graph.addEdge(graph.nodeFromId(u), graph.nodeFromId(v));
        std::cin >> weights[edge];
    }
    const Graph::EdgeMap<int> ones(graph, 1);

    double value = 0, best = std::numeric_limits<double>::infinity(), spent = 0;
    for (int repeat = 0; repeat < most_repeats && spent < repeat_for; ++repeat) {
        const auto start = Clock::now();
        value = is_weighted ? weighted_cut(graph, weights) : unweighted(graph, ones);
        const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
        best = std::min(best, seconds);
        spent += seconds;
    }
    std::cout << std::setprecision(17) << value << ' ' << best << '\n';
}
