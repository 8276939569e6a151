// Runs a pattern file in lifelib: `driver tiles|hashed GENERATIONS FILE [SETUP]`.
// Prints the seconds and the population for each set-up of that kind that takes the rule, or only for
// the one of that number. The file is RLE, or for the hashed engine macrocell.

#include <pattern2.h>
#include <upattern.h>

#include <chrono>
#include <fstream>
#include <iostream>

using Planes = std::vector<apg::bitworld>;

// Enough that no run collects garbage.
constexpr uint64_t MEGABYTES = 8000;

// Whether the next set-up is to be run.
int only = -1, setups = 0;
bool wanted() { return setups++ == only || only < 0; }

template <typename Work> double seconds(Work work) {
    auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

template <typename Tile, int WIDTH, int HEIGHT> void tiles(Planes &planes, uint64_t generations) {
    if (!wanted()) return;
    apg::upattern<Tile, WIDTH, HEIGHT> universe;
    universe.insertPattern(planes);
    double spent = seconds([&] { universe.advance(0, 0, generations); });
    std::cout << spent << ' ' << universe.totalPopulation() << '\n';
}

template <typename... Source> void hashed(uint64_t generations, uint64_t step, Source... source) {
    if (!wanted()) return;
    apg::lifetree<uint32_t, NDCA_LAYERS> tree(MEGABYTES);
    apg::pattern pattern(&tree, source...);
    double spent = seconds([&] {
        for (uint64_t done = 0; done < generations; done += step) {
            pattern = pattern[std::min(step, generations - done)];
        }
    });
    std::cout << spent << ' ' << pattern.totalPopulation() << '\n';
}

int main(int count, char **arguments) {
    uint64_t generations = std::stoull(arguments[2]);
    std::string path = arguments[3];
    if (count > 4) only = std::stoi(arguments[4]);
    if (path.substr(path.rfind('.')) == ".mc") {
        hashed(generations, generations, path);
        return 0;
    }
    std::ifstream file(path);
    std::string cells;
    for (std::string line; std::getline(file, line);) {
        if (line[0] != '#' && line.find('=') == std::string::npos) cells += line;
    }
    Planes planes = apg::rle2vec(cells, *apg::getMapper(NDCA_RULE));

    if (arguments[1] == std::string("hashed")) {
        hashed(generations, generations, planes, std::string(NDCA_RULE));
        hashed(generations, 16, planes, std::string(NDCA_RULE));
        return 0;
    }
    tiles<apg::UTile<NDCA_LAYERS, NDCA_LAYERS>, 16, 16>(planes, generations);
#if NDCA_FAMILY == 0
    tiles<apg::VTile28, 28, 28>(planes, generations);
#endif
#if NDCA_IS_LIFE && defined(__AVX512F__)
    tiles<apg::VTile44, 28, 44>(planes, generations);
#endif
}
