-- Shortest routes through a grid of towns, by Dijkstra's algorithm on an immutable leftist heap.
local SIDE, ROUTES = 56, 2

local state = 1
local function below(bound)
    state = state * 16807 % 2147483647
    return state % bound
end

local function merge(a, b)
    if not a or not b then return a or b end
    if b.cost < a.cost then a, b = b, a end
    local left, right = a.left, merge(a.right, b)
    if not left or left.rank < right.rank then left, right = right, left end
    return { cost = a.cost, path = a.path, left = left, right = right, rank = right and right.rank + 1 or 1 }
end

local function name(x, y) return ("%d,%d"):format(x % SIDE, y % SIDE) end

local roads = {}
for x = 0, SIDE - 1 do
    for y = 0, SIDE - 1 do
        local here = {}
        for _, step in ipairs { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } } do
            here[#here + 1] = { to = name(x + step[1], y + step[2]), length = 1 + below(20) }
        end
        roads[name(x, y)] = here
    end
end

local function route(from, to)
    local settled, queue = {}, { cost = 0, path = { town = from }, rank = 1 }
    while queue.path.town ~= to do
        local best = queue
        queue = merge(best.left, best.right)
        if not settled[best.path.town] then
            settled[best.path.town] = true
            for _, road in ipairs(roads[best.path.town]) do
                if not settled[road.to] then
                    local path = { town = road.to, before = best.path }
                    queue = merge(queue, { cost = best.cost + road.length, path = path, rank = 1 })
                end
            end
        end
    end
    local text, path = "", queue.path
    while path do text, path = path.town .. " " .. text, path.before end
    return queue.cost, text
end

for _ = 1, ROUTES do
    print(route(name(below(SIDE), below(SIDE)), name(below(SIDE) // 2, below(SIDE) // 2)))
end
