// What a feature's passes are written with. Each shader says what it takes.
#pragma once

#include "kernels/vulkan/program.h"

namespace vq::vulkan {

// Adds one task's dispatches to a program, which runs them in that order with a barrier after each. It owns
// nothing. Sizes and offsets count floats.
class PassWriter {
 public:
  // `index` is the task's in the plan. `mapped` may be null.
  PassWriter(Program& program, const Upload& upload, const FeatureTask& task, size_t index,
             const Recipe* mapped, Bindings bindings)
      : program_(program),
        upload_(upload),
        task_(task),
        index_(index),
        mapped_(mapped),
        bindings_(bindings) {}

  const Upload& upload() const { return upload_; }
  const FeatureTask& task() const { return task_; }
  Size grid(int layer) const { return task_.layers[layer].grid.size; }
  int variants() const { return static_cast<int>(task_.variants.size()); }
  // The most that a buffer should hold, for passes that can work in bands.
  size_t binding_floats() const { return bindings_.wanted / sizeof(float); }
  // The most bytes that bind_frames() can show.
  size_t window_bytes() const { return bindings_.most - kWindowAlignment; }
  // Lets the dispatch read these bytes of `frames`, which may be larger than the device can bind. Returns the
  // byte at which it finds the first of them.
  int bind_frames(Dispatch& dispatch, size_t first, size_t bytes) const;
  // Puts the values into `frames` for that dispatch, and returns the word at which it finds them.
  int add_table(Dispatch& dispatch, std::span<const float> values);

  // A dispatch that reads the task's pictures, with an invocation for each place of the grid.
  Dispatch over(Code code, Size plane, Size grid, int layer = 0) const;
  // One for each layer, each a plane, with a workgroup for each tile of its grid.
  std::vector<Dispatch> by_plane(Code code, Size tile = kGroup) const;
  // One for each layer, each half the size of the last, with a workgroup for each tile of the picture. A
  // scale leaves the next, with `floats` for each pixel, in `front`.
  std::vector<Dispatch> pyramid(Code code, size_t floats, Size tile);

  // If that layer is part of the wanted map, has the dispatch write it. Returns the variant to map, or 0.
  int map_if_wanted(Dispatch& dispatch, int layer);
  // Gives the dispatch room for `sets` of partial sums in each workgroup, and returns where they begin.
  int add_partials(Dispatch& dispatch, int sets);
  // Has the last pass finish one of a layer's sums, by a recipe as shaders/interface.h describes it.
  void add_total(const shader::ivec4& recipe, int layer, int sum);

  void add(const Dispatch& dispatch) { program_.dispatches.push_back(dispatch); }
  // The dispatch yields `sums` sums of a layer from `first_sum` on, three in each set of partials.
  void add_with_sums(Dispatch dispatch, int layer, int sums, int first_sum = 0);
  // It yields the first `sums` sums of its own layer, and that layer of the map.
  void add_with_map(Dispatch dispatch, int sums = 1);
  // It writes the task's cells from `first` on.
  void add_with_cells(Dispatch dispatch, size_t first);

  // All tasks share these two buffers.
  void need_front(size_t floats) { program_.front = std::max(program_.front, floats); }
  void need_back(size_t floats) { program_.back = std::max(program_.back, floats); }

 private:
  Program& program_;
  const Upload& upload_;
  const FeatureTask& task_;
  size_t index_;
  const Recipe* mapped_;
  Bindings bindings_;
};

// Each is defined in passes/NAME.cc.
#define VQ_DECLARE_PASSES(name) void write_##name(PassWriter& writer);
VQ_REGISTRY(VQ_DECLARE_PASSES, VQ_SKIP, VQ_DECLARE_PASSES)
#undef VQ_DECLARE_PASSES

}  // namespace vq::vulkan
