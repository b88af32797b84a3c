#include "gst/media/keeper.h"

#include "gst/media/buffer_video.h"

namespace vq {
namespace {

bool may_be_held(GstBuffer* buffer) {
  const GstParentBufferMeta* parent = gst_buffer_get_parent_buffer_meta(buffer);
  if (parent != nullptr && !may_be_held(parent->buffer)) return false;
  for (guint i = 0; i < gst_buffer_n_memory(buffer); ++i) {
    if (!gst_memory_is_type(gst_buffer_peek_memory(buffer, i), GST_ALLOCATOR_SYSMEM)) return false;
  }
  if (buffer->pool == nullptr) return true;
  const GType type = G_OBJECT_TYPE(buffer->pool);
  if (type != GST_TYPE_BUFFER_POOL && type != GST_TYPE_VIDEO_BUFFER_POOL) return false;
  guint most = 0;
  const Owned<GstStructure> config(gst_buffer_pool_get_config(buffer->pool));
  gst_buffer_pool_config_get_params(config.get(), nullptr, nullptr, nullptr, &most);
  return most == 0;
}

void copy_description(GstBuffer* from, GstBuffer* to) {
  gst_buffer_copy_into(to, from,
                       static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_TIMESTAMPS), 0,
                       static_cast<gsize>(-1));
  if (const GstVideoCropMeta* crop = gst_buffer_get_video_crop_meta(from)) {
    GstVideoCropMeta* copy = gst_buffer_add_video_crop_meta(to);
    std::tie(copy->x, copy->y, copy->width, copy->height) =
        std::tie(crop->x, crop->y, crop->width, crop->height);
  }
}

}  // namespace

Owned<GstBuffer> description_of(GstBuffer* buffer) {
  Owned<GstBuffer> description(gst_buffer_new());
  copy_description(buffer, description.get());
  return description;
}

Keeper::~Keeper() {
  if (pool_) gst_buffer_pool_set_active(pool_.get(), FALSE);
}

Owned<GstBuffer> Keeper::allocate(const GstVideoInfo& info) {
  if (!pool_ || size_ != info.size) {
    if (pool_) gst_buffer_pool_set_active(pool_.get(), FALSE);
    pool_.reset(gst_buffer_pool_new());
    size_ = info.size;
    GstStructure* config = gst_buffer_pool_get_config(pool_.get());
    gst_buffer_pool_config_set_params(config, nullptr, static_cast<guint>(size_), 0, 0);
    gst_buffer_pool_set_config(pool_.get(), config);
    gst_buffer_pool_set_active(pool_.get(), TRUE);
  }
  GstBuffer* buffer = nullptr;
  if (gst_buffer_pool_acquire_buffer(pool_.get(), &buffer, nullptr) != GST_FLOW_OK) throw std::bad_alloc();
  return own(buffer);
}

Owned<GstBuffer> Keeper::secure(Owned<GstBuffer> buffer, const BufferFormat& format, Side side) {
  if (may_be_held(buffer.get())) return buffer;
  const Mapping source(buffer.get(), format, side);
  // Its meta may describe a larger picture than the caps do.
  const GstVideoInfo& from = source.frame().info;
  GstVideoInfo info;
  gst_video_info_set_format(&info, GST_VIDEO_INFO_FORMAT(&from), from.width, from.height);
  Owned<GstBuffer> copy = allocate(info);
  copy_description(buffer.get(), copy.get());
  gst_buffer_add_video_meta(copy.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_INFO_FORMAT(&from), from.width,
                            from.height);
  GstVideoFrame target;
  if (!gst_video_frame_map(&target, &info, copy.get(), GST_MAP_WRITE)) throw std::bad_alloc();
  gst_video_frame_copy(&target, &source.frame());
  gst_video_frame_unmap(&target);
  return copy;
}

}  // namespace vq
