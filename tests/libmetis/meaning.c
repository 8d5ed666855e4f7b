// Makes every call in both numberings, and checks what the result means by counting for itself.
// Given the path of the real METIS, it does the same with that, and compares the two.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <metis.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define CHECK(condition)                                                              \
  if (!(condition)) {                                                                 \
    fprintf(stderr, "line %d, %s, base %d: %s\n", __LINE__, real ? "METIS" : "gpupart", \
            (int)base, #condition);                                                   \
    exit(1);                                                                          \
  }
#define CALL(name) (real ? (__typeof__(name)*)dlsym(real, #name) : name)

enum { side = 40, spare = 3, n = side * side, squares = (side - 1) * (side - 1), k = 6 };

static void* real;  // null while gpupart has its turn
static idx_t base;

// A grid with weights, and a mesh of triangles and quadrilaterals on it. gpupart gets it read-only.
static struct {
  idx_t xadj[n + 1], adjncy[4 * n], adjwgt[4 * n], vwgt[n], two[2 * n], vsize[n];
  idx_t ne, eptr[2 * squares + 1], eind[6 * squares], ewgt[2 * squares];
  idx_t options[METIS_NOPTIONS];
} * in;

static void add_element(int count, const int* nodes) {
  idx_t end = in->eptr[in->ne] - base;
  for (int i = 0; i < count; ++i) in->eind[end++] = nodes[i] + base;
  in->ewgt[in->ne] = 1 + in->ne / 500;
  in->eptr[++in->ne] = end + base;
}

static void prepare(int slot, idx_t value) {
  mprotect(in, sizeof *in, PROT_READ | PROT_WRITE);
  idx_t entries = 0;
  in->ne = 0, in->eptr[0] = in->xadj[0] = base;
  for (int v = 0; v < n; ++v) {
    const int x = v % side, y = v / side;
    const int around[] = {x ? v - 1 : -1, y ? v - side : -1, x < side - 1 ? v + 1 : -1,
                          y < side - 1 ? v + side : -1};
    for (int i = 0; i < 4; ++i) {
      if (around[i] < 0) continue;
      in->adjwgt[entries] = 1 + (v + around[i]) % 7;
      in->adjncy[entries++] = around[i] + base;
    }
    in->xadj[v + 1] = entries + base;
    in->two[2 * v] = in->vwgt[v] = 1 + x / 14, in->two[2 * v + 1] = 1 + y / 14;
    in->vsize[v] = 1 + v * 7 % 5;
    if (x == side - 1 || y == side - 1) continue;
    const int corners[] = {v, v + 1, v + side + 1, v + side, v};
    add_element(v % 3 ? 3 : 4, corners);
    if (v % 3) add_element(3, corners + 2);
  }
  CHECK(CALL(METIS_SetDefaultOptions)(in->options) == METIS_OK);
  for (int i = 0; i < METIS_NOPTIONS; ++i) CHECK(in->options[i] == -1);
  in->options[METIS_OPTION_NUMBERING] = base;
  in->options[slot] = value;
  if (!real) mprotect(in, sizeof *in, PROT_READ);
}

static long cut_of(idx_t count, const idx_t* xadj, const idx_t* adjncy, const idx_t* weights,
                   const idx_t* part) {
  long twice = 0;
  for (idx_t v = 0; v < count; ++v) {
    for (idx_t e = xadj[v] - base; e < xadj[v + 1] - base; ++e) {
      if (part[v] != part[adjncy[e] - base]) twice += weights ? weights[e] : 1;
    }
  }
  return twice / 2;
}

static void check_balance(idx_t count, const idx_t* part, const idx_t* weights, int columns,
                          const real_t* shares, const double* ratios) {
  for (int c = 0; c < columns; ++c) {
    double sums[k] = {0}, total = 0;
    for (idx_t v = 0; v < count; ++v) {
      CHECK(part[v] >= base && part[v] < k + base);
      const idx_t weight = weights ? weights[v * columns + c] : 1;
      sums[part[v] - base] += weight, total += weight;
    }
    for (int p = 0; p < k; ++p) {
      const double fair = total * (shares ? shares[p * columns + c] : 1.0 / k);
      // A vertex may not fit exactly. METIS also misses its own limits by a little.
      const double ratio = ratios[c] + (real ? 0.04 : 0), rounding = weights ? 3 : 1;
      CHECK(sums[p] <= ratio * fair + rounding);
      CHECK(sums[p] >= fair / ratio - rounding || (real && columns > 1));
    }
  }
}

static long part_graph(bool recursive, idx_t ncon, bool weighted) {
  prepare(METIS_OPTION_SEED, 5);
  real_t shares[2 * k], ubvec[] = {1.05f, 1.1f};
  for (int i = 0; i < ncon * k; ++i) shares[i] = (i / ncon < 2) == (i % ncon == 0) ? 5 : 4;
  for (int i = 0; i < ncon * k; ++i) shares[i] /= i % ncon ? 28 : 26;
  idx_t nvtxs = n, parts = k, objval = -1, part[n];
  idx_t *vwgt = !weighted ? NULL : ncon == 2 ? in->two : in->vwgt;
  idx_t *adjwgt = weighted ? in->adjwgt : NULL;
  CHECK((recursive ? CALL(METIS_PartGraphRecursive) : CALL(METIS_PartGraphKway))(
            &nvtxs, &ncon, in->xadj, in->adjncy, vwgt, NULL, adjwgt, &parts,
            weighted ? shares : NULL, weighted && !recursive ? ubvec : NULL, in->options, &objval,
            part) == METIS_OK);
  const double usual = !recursive ? 1.03 : ncon == 1 ? 1.001 : 1.01;
  check_balance(n, part, vwgt, ncon, weighted ? shares : NULL,
                weighted && !recursive ? (double[]){1.05, 1.1} : (double[]){usual, usual});
  CHECK(objval == cut_of(n, in->xadj, in->adjncy, adjwgt, part));
  return objval;
}

static long kway(void) { return part_graph(false, 1, false); }
static long kway_weighted(void) { return part_graph(false, 1, true); }
static long kway_two_weights(void) { return part_graph(false, 2, true); }
static long recursive(void) { return part_graph(true, 1, false); }
static long recursive_weighted(void) { return part_graph(true, 1, true); }
static long recursive_two_weights(void) { return part_graph(true, 2, true); }

static long volume(void) {
  prepare(METIS_OPTION_OBJTYPE, METIS_OBJTYPE_VOL);
  idx_t nvtxs = n, ncon = 1, parts = k, objval = -1, part[n], counted = 0;
  CHECK(CALL(METIS_PartGraphKway)(&nvtxs, &ncon, in->xadj, in->adjncy, NULL, in->vsize, NULL,
                                  &parts, NULL, NULL, in->options, &objval, part) == METIS_OK);
  check_balance(n, part, NULL, 1, NULL, (double[]){1.03});
  for (int v = 0; v < n; ++v) {
    unsigned touched = 1u << part[v];
    for (idx_t e = in->xadj[v]; e < in->xadj[v + 1]; ++e) {
      touched |= 1u << part[in->adjncy[e - base] - base];
    }
    counted += in->vsize[v] * (__builtin_popcount(touched) - 1);
  }
  CHECK(objval == counted);
  return objval;
}

static void mesh_to_graph(bool nodal, idx_t nn, idx_t ncommon, idx_t** xadj, idx_t** adjncy) {
  idx_t ne = in->ne;
  CHECK((nodal ? CALL(METIS_MeshToNodal)(&ne, &nn, in->eptr, in->eind, &base, xadj, adjncy)
               : CALL(METIS_MeshToDual)(&ne, &nn, in->eptr, in->eind, &ncommon, &base, xadj,
                                        adjncy)) == METIS_OK);
}

// A hash of the edges, whatever their order in a row.
static long graph_hash(bool nodal, idx_t ncommon) {
  prepare(METIS_OPTION_SEED, -1);
  idx_t *xadj, *adjncy;
  mesh_to_graph(nodal, n + spare, ncommon, &xadj, &adjncy);
  CHECK(xadj[0] == base);
  unsigned long hash = 0;
  for (idx_t v = 0; v < (nodal ? n + spare : in->ne); ++v) {
    for (idx_t e = xadj[v] - base; e < xadj[v + 1] - base; ++e) {
      const unsigned long edge = (v * 7919ul + (adjncy[e] - base)) * 0x9e3779b97f4a7c15ul;
      hash += edge ^ edge >> 29;
    }
  }
  CHECK(CALL(METIS_Free)(xadj) == METIS_OK && CALL(METIS_Free)(adjncy) == METIS_OK);
  return (long)(hash >> 1);
}

static long nodal_graph(void) { return graph_hash(true, 0); }
static long dual_by_nodes(void) { return graph_hash(false, 1); }
static long dual_by_sides(void) { return graph_hash(false, 2); }
static long dual_by_more(void) { return graph_hash(false, 3); }

static long part_mesh(bool nodal, idx_t ptype) {
  prepare(METIS_OPTION_PTYPE, ptype);
  idx_t ne = in->ne, nn = n, ncommon = 2, parts = k, objval = -1, epart[2 * squares], npart[n];
  CHECK((nodal ? CALL(METIS_PartMeshNodal)(&ne, &nn, in->eptr, in->eind, in->vwgt, NULL, &parts,
                                           NULL, in->options, &objval, epart, npart)
               : CALL(METIS_PartMeshDual)(&ne, &nn, in->eptr, in->eind, in->ewgt, NULL, &ncommon,
                                          &parts, NULL, in->options, &objval, epart, npart)) ==
        METIS_OK);
  check_balance(nodal ? nn : ne, nodal ? npart : epart, nodal ? in->vwgt : in->ewgt, 1, NULL,
                (double[]){ptype == METIS_PTYPE_RB ? 1.001 : 1.03});
  bool follows[2 * squares] = {false};  // each of the other kind is in a part that it touches
  for (idx_t e = 0; e < ne; ++e) {
    for (idx_t i = in->eptr[e] - base; i < in->eptr[e + 1] - base; ++i) {
      const idx_t node = in->eind[i] - base;
      follows[nodal ? e : node] |= epart[e] == npart[node];
    }
  }
  for (idx_t i = 0; i < (nodal ? ne : nn); ++i) CHECK(follows[i]);
  idx_t *xadj, *adjncy;
  mesh_to_graph(nodal, n, ncommon, &xadj, &adjncy);
  CHECK(objval == cut_of(nodal ? nn : ne, xadj, adjncy, NULL, nodal ? npart : epart));
  return objval;
}

static long mesh_dual(void) { return part_mesh(false, -1); }
static long mesh_dual_recursive(void) { return part_mesh(false, METIS_PTYPE_RB); }
static long mesh_nodal(void) { return part_mesh(true, -1); }

// The nonzeros of the factor, from walks up the elimination tree.
static long fill_of(const idx_t* perm, const idx_t* iperm) {
  long fill = 0;
  int parent[n], seen[n];
  for (int i = 0; i < n; ++i) {
    const idx_t v = perm[i] - base;
    CHECK(v >= 0 && v < n && iperm[v] == i + base);
    parent[i] = -1, seen[i] = i;
    for (idx_t e = in->xadj[v] - base; e < in->xadj[v + 1] - base; ++e) {
      for (int j = iperm[in->adjncy[e] - base] - base; j < i && seen[j] != i; j = parent[j]) {
        seen[j] = i, ++fill;
        if (parent[j] < 0) parent[j] = i;
      }
    }
  }
  return fill;
}

static long order(bool weighted) {
  prepare(METIS_OPTION_SEED, -1);
  idx_t nvtxs = n, perm[n], iperm[n];
  CHECK(CALL(METIS_NodeND)(&nvtxs, in->xadj, in->adjncy, weighted ? in->vwgt : NULL, in->options,
                           perm, iperm) == METIS_OK);
  return fill_of(perm, iperm);
}

static long node_nd(void) { return order(false); }
static long node_nd_weighted(void) { return order(true); }

// Gives each position its block, numbered as a heap from 1. Returns the next position.
static idx_t assign(const idx_t* sizes, int leaves, int node, idx_t position, int* blocks) {
  if (node < leaves) {
    position = assign(sizes, leaves, 2 * node, position, blocks);
    position = assign(sizes, leaves, 2 * node + 1, position, blocks);
  }
  const int level_start = 1 << (31 - __builtin_clz(node));
  const idx_t size = sizes[2 * leaves - 2 * level_start + node - level_start];
  CHECK(position + size <= n && (size > 0 || node < leaves));
  for (idx_t i = 0; i < size; ++i) blocks[position++] = node;
  return position;
}

// This and the next know only one numbering, and must pass over the option.
static long node_ndp(void) {
  const idx_t asked = base;
  base = 0;
  prepare(METIS_OPTION_NUMBERING, asked);
  enum { leaves = 32 };
  idx_t perm[n], iperm[n], sizes[2 * leaves - 1];
  int blocks[n];
  CHECK(CALL(METIS_NodeNDP)(n, in->xadj, in->adjncy, NULL, leaves, in->options, perm, iperm,
                            sizes) == METIS_OK);
  const long fill = fill_of(perm, iperm);
  CHECK(assign(sizes, leaves, 1, 0, blocks) == n);
  for (int v = 0; v < n; ++v) {
    for (idx_t e = in->xadj[v]; e < in->xadj[v + 1]; ++e) {
      int own = blocks[iperm[v]];
      const int other = blocks[iperm[in->adjncy[e]]];
      if (own < other) continue;
      while (own > other) own /= 2;
      CHECK(own == other);  // an edge only leads to an ancestor
    }
  }
  base = asked;
  return fill;
}

static long separator(void) {
  const idx_t asked = base;
  base = 0;
  prepare(METIS_OPTION_NUMBERING, asked);
  idx_t nvtxs = n, size = -1, part[n], sums[3] = {0};
  CHECK(CALL(METIS_ComputeVertexSeparator)(&nvtxs, in->xadj, in->adjncy, in->vwgt, in->options,
                                           &size, part) == METIS_OK);
  for (int v = 0; v < n; ++v) {
    CHECK(part[v] >= 0 && part[v] <= 2);
    sums[part[v]] += in->vwgt[v];
    for (idx_t e = in->xadj[v]; e < in->xadj[v + 1]; ++e) CHECK(part[v] + part[in->adjncy[e]] != 1);
  }
  const double most = 0.61 * (sums[0] + sums[1] + sums[2]);
  CHECK(size == sums[2] && sums[0] <= most && sums[1] <= most);
  base = asked;
  return size;
}

#define COST(name) {#name, name, false}
#define EXACT(name) {#name, name, true}
static const struct {
  const char* name;
  long (*run)(void);
  bool is_exact;
} cases[] = {
    COST(kway), COST(kway_weighted), COST(kway_two_weights), COST(volume),
    COST(recursive), COST(recursive_weighted), COST(recursive_two_weights),
    EXACT(nodal_graph), EXACT(dual_by_nodes), EXACT(dual_by_sides), EXACT(dual_by_more),
    COST(mesh_dual), COST(mesh_dual_recursive), COST(mesh_nodal),
    COST(node_nd), COST(node_nd_weighted), COST(node_ndp), COST(separator),
};

int main(int count, char** arguments) {
  // With RTLD_DEEPBIND, METIS's calls to itself stay its own.
  void* const metis = count > 1 ? dlopen(arguments[1], RTLD_NOW | RTLD_DEEPBIND) : NULL;
  CHECK(count == 1 || (metis && dlsym(metis, "libmetis__SetupCtrl")));
  in = mmap(NULL, sizeof *in, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (size_t i = 0; i < sizeof cases / sizeof *cases; ++i) {
    long from_zero = 0;
    for (base = 0; base < 2; ++base) {
      real = NULL;
      const long ours = cases[i].run();
      if (!base) printf("%s %ld\n", cases[i].name, from_zero = ours);
      CHECK(ours == from_zero);
      if (!(real = metis)) continue;
      const long theirs = cases[i].run();
      if (!base) printf("  METIS %ld\n", theirs);
      CHECK(cases[i].is_exact ? ours == theirs : ours <= 1.15 * theirs);
    }
  }
}
