// Richest task first; each takes the cheapest free workers who add a skill.
// Build it with "c++ -O2 -o nearest nearest.cpp", and use it as the solver "exec:./nearest".
#include <algorithm>
#include <iostream>
#include <set>
#include <vector>

struct Task {
    int number;
    double budget;  // -1 if there is no limit
    std::set<int> skills;
    std::vector<std::pair<double, int>> offers;  // The cost and the worker of each valid pair.
};

std::set<int> read_skills() {
    int count, skill;
    std::set<int> skills;
    std::cin >> count;
    while (count-- > 0 && std::cin >> skill) skills.insert(skill);
    return skills;
}

int main() {
    std::ios::sync_with_stdio(false);
    int worker_count, task_count, pair_count, seed;
    double time_limit, x, y, speed, max_distance, unit_cost, time_to_deadline;
    std::cin >> worker_count >> task_count >> pair_count >> seed >> time_limit;

    std::vector<std::set<int>> skills_of(worker_count);
    for (auto& skills : skills_of) {
        std::cin >> x >> y >> speed >> max_distance >> unit_cost;
        skills = read_skills();
    }
    std::vector<Task> tasks(task_count);
    for (int number = 0; number < task_count; ++number) {
        tasks[number].number = number;
        std::cin >> x >> y >> time_to_deadline >> tasks[number].budget;
        tasks[number].skills = read_skills();
    }
    for (int pair = 0; pair < pair_count; ++pair) {
        int task, worker;
        double cost;
        std::cin >> task >> worker >> cost;
        tasks[task].offers.emplace_back(cost, worker);
    }

    std::stable_sort(tasks.begin(), tasks.end(), [](const Task& a, const Task& b) { return a.budget > b.budget; });
    std::vector<bool> taken(worker_count);
    for (Task& task : tasks) {
        std::sort(task.offers.begin(), task.offers.end());
        std::set<int> lacking = task.skills;
        std::vector<int> team;
        double spent = 0;
        for (const auto& offer : task.offers) {
            if (taken[offer.second]) continue;
            std::size_t added = 0;
            for (int skill : skills_of[offer.second]) added += lacking.erase(skill);
            if (added == 0) continue;
            team.push_back(offer.second);
            spent += offer.first;
        }
        if (!lacking.empty() || (task.budget >= 0 && spent > task.budget)) continue;
        for (int worker : team) {
            taken[worker] = true;
            std::cout << task.number << ' ' << worker << '\n';
        }
    }
}
