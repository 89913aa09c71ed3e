// Reads "n m" and then m edges. Prints the edge connectivity and the best time in seconds.
// Its arguments are the most repeats, and the seconds after which no more are started.

#include <lemon/nagamochi_ibaraki.h>
#include <lemon/smart_graph.h>

#include <algorithm>
#include <chrono>
#include <iostream>
#include <limits>
#include <string>

int main(int, char** arguments) {
    using Clock = std::chrono::steady_clock;
    using Graph = lemon::SmartGraph;
    const int most_repeats = std::stoi(arguments[1]);
    const double repeat_for = std::stod(arguments[2]);

    int n, m;
    std::cin >> n >> m;
    Graph graph;
    while (n--) graph.addNode();
    for (int u, v; m-- && std::cin >> u >> v;) {
        graph.addEdge(graph.nodeFromId(u), graph.nodeFromId(v));
    }
    const Graph::EdgeMap<int> capacity(graph, 1);

    int value = 0;
    double best = std::numeric_limits<double>::infinity(), spent = 0;
    for (int repeat = 0; repeat < most_repeats && spent < repeat_for; ++repeat) {
        const auto start = Clock::now();
        lemon::NagamochiIbaraki<Graph> cut(graph, capacity);
        cut.run();
        value = cut.minCutValue();
        const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
        best = std::min(best, seconds);
        spent += seconds;
    }
    std::cout << value << ' ' << best << '\n';
}
