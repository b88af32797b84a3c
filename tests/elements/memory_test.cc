// Buffers as hardware gives them: from pools that are fixed without saying so, and in memory that is dear to
// map.
#include "tests/elements/rig.h"

namespace vq::test {
namespace {

// As a stateless V4L2 decoder's: it reports no maximum. Where that one would block, this one fails.
struct FixedPool {
  GstBufferPool pool;
  gint lent;
};
struct FixedPoolClass {
  GstBufferPoolClass parent;
};
G_DEFINE_TYPE(FixedPool, fixed_pool, GST_TYPE_BUFFER_POOL)

void fixed_pool_init(FixedPool* /*pool*/) {}
void fixed_pool_class_init(FixedPoolClass* klass) {
  klass->parent.acquire_buffer = [](GstBufferPool* pool, GstBuffer** buffer,
                                    GstBufferPoolAcquireParams* params) {
    if (g_atomic_int_add(&reinterpret_cast<FixedPool*>(pool)->lent, 1) >= 4) return GST_FLOW_EOS;
    return GST_BUFFER_POOL_CLASS(fixed_pool_parent_class)->acquire_buffer(pool, buffer, params);
  };
  klass->parent.release_buffer = [](GstBufferPool* pool, GstBuffer* buffer) {
    g_atomic_int_add(&reinterpret_cast<FixedPool*>(pool)->lent, -1);
    GST_BUFFER_POOL_CLASS(fixed_pool_parent_class)->release_buffer(pool, buffer);
  };
}

VQ_LOOP_TEST(a_fixed_pool_that_reports_no_maximum_never_runs_dry, 2) {
  Rig rig(round_number() == 0 ? "align=content" : "align=auto");
  std::array<Owned<GstBufferPool>, 2> pools;
  for (auto& pool : pools) {
    pool.reset(GST_BUFFER_POOL(gst_object_ref_sink(g_object_new(fixed_pool_get_type(), nullptr))));
    GstStructure* config = gst_buffer_pool_get_config(pool.get());
    gst_buffer_pool_config_set_params(config, nullptr, 96 * 96, 0, 0);
    CHECK(gst_buffer_pool_set_config(pool.get(), config) && gst_buffer_pool_set_active(pool.get(), TRUE));
  }
  for (int i = 0; i < 80; ++i) {
    GstBuffer* buffer = nullptr;
    CHECK_EQ(gst_buffer_pool_acquire_buffer(pools[i % 2].get(), &buffer, nullptr), GST_FLOW_OK);
    std::vector<guint8> pixels(size_t{96} * 96);
    gst_buffer_extract(painted(caps_of(), texture(i / 2)).get(), 0, pixels.data(), pixels.size());
    gst_buffer_fill(buffer, 0, pixels.data(), pixels.size());
    CHECK_EQ((i % 2 == 0 ? rig.reference : rig.distorted).push(i / 2, own(buffer)), GST_FLOW_OK);
  }
  CHECK(rig.finish()["scored"] == 40 && rig.summary()["psnr-min"] == 60);
  for (const auto& pool : pools) gst_buffer_pool_set_active(pool.get(), FALSE);
}

// As VA's or GL's, where each mapping may be a download.
struct Surface {
  GstMemory memory;
  guint8* pixels;
};
struct Surfaces {
  GstAllocator allocator;
  gint mappings;
};
struct SurfacesClass {
  GstAllocatorClass parent;
};
G_DEFINE_TYPE(Surfaces, surfaces, GST_TYPE_ALLOCATOR)

void surfaces_init(Surfaces* self) {
  self->allocator.mem_type = "Surface";
  self->allocator.mem_map = [](GstMemory* memory, gsize, GstMapFlags) -> gpointer {
    g_atomic_int_inc(&reinterpret_cast<Surfaces*>(memory->allocator)->mappings);
    return reinterpret_cast<Surface*>(memory)->pixels;
  };
  self->allocator.mem_unmap = [](GstMemory*) {};
}
void surfaces_class_init(SurfacesClass* klass) {
  klass->parent.free = [](GstAllocator*, GstMemory* memory) {
    g_free(reinterpret_cast<Surface*>(memory)->pixels);
    g_free(memory);
  };
}

class Device {
 public:
  Owned<GstBuffer> upload(const Paint& paint) const {
    auto* surface = g_new0(Surface, 1);
    gsize size = 0;
    gst_buffer_extract_dup(painted(caps_of(), paint).get(), 0, SIZE_MAX,
                           reinterpret_cast<gpointer*>(&surface->pixels), &size);
    gst_memory_init(&surface->memory, GstMemoryFlags{}, GST_ALLOCATOR(allocator_.get()), nullptr, size, 0, 0,
                    size);
    Owned<GstBuffer> buffer(gst_buffer_new());
    gst_buffer_append_memory(buffer.get(), &surface->memory);
    return buffer;
  }
  int mappings() const { return g_atomic_int_get(&reinterpret_cast<Surfaces*>(allocator_.get())->mappings); }

 private:
  Owned<GstObject> allocator_{GST_OBJECT(gst_object_ref_sink(g_object_new(surfaces_get_type(), nullptr)))};
};

VQ_TEST(a_devices_memory_is_mapped_once) {
  const Device device;
  Rig rig("align=content");
  rig.add_heatmap();
  for (int i = 0; i < 40; ++i) {
    Feed& feed = i % 2 == 0 ? rig.reference : rig.distorted;
    CHECK_EQ(feed.push(i / 2, device.upload(texture(i / 2))), GST_FLOW_OK);
  }
  CHECK(rig.finish()["scored"] == 20 && rig.summary()["psnr-min"] == 60);
  CHECK_EQ(device.mappings(), 40);
}

VQ_TEST(a_probe_takes_the_memory_that_its_encoder_takes) {
  const Device device;
  const std::string on_device = "video/x-raw(memory:Surface)" + caps_of().substr(11);
  Pipeline pipeline(
      "appsrc name=source format=time caps=" + on_device +
      " ! vqprobe name=vq encoder=\"identity name=download ! x264enc pass=quant quantizer=1\" ! fakesink");
  // It makes an encoder of x264enc that takes this memory.
  const auto download = [](GstPad*, GstPadProbeInfo* info, gpointer) {
    if (GST_IS_EVENT(info->data) && GST_EVENT_TYPE(info->data) == GST_EVENT_CAPS) {
      gst_event_unref(GST_EVENT(info->data));
      info->data = gst_event_new_caps(own(gst_caps_from_string(caps_of().c_str())).get());
    }
    if (!GST_IS_QUERY(info->data) || GST_QUERY_TYPE(info->data) != GST_QUERY_ACCEPT_CAPS)
      return GST_PAD_PROBE_OK;
    gst_query_set_accept_caps_result(GST_QUERY(info->data), TRUE);
    return GST_PAD_PROBE_HANDLED;
  };
  constexpr int kDownstream = GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM | GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM;
  gst_pad_add_probe(pipeline.pad("download", "sink").get(), static_cast<GstPadProbeType>(kDownstream),
                    download, nullptr, nullptr);
  pipeline.play();
  GstFlowReturn flow = GST_FLOW_OK;
  for (int i = 0; i < 20; ++i) {
    const Owned<GstBuffer> buffer = device.upload(texture(i));
    buffer->pts = i * kFrameTime;
    g_signal_emit_by_name(pipeline.element("source"), "push-buffer", buffer.get(), &flow);
  }
  g_signal_emit_by_name(pipeline.element("source"), "end-of-stream", &flow);
  pipeline.wait_for_end();
  CHECK(pipeline.summary()["scored"] == 20 && pipeline.summary()["psnr-min"] > 50 &&
        pipeline.warnings().empty());
}

}  // namespace
}  // namespace vq::test
