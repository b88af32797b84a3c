#include "tools/gst-vq/merge/text_stream.h"

#include <fcntl.h>
#include <gio/gunixinputstream.h>
#include <unistd.h>

#include "lib/config/utf16.h"

namespace tool {

TextStream::TextStream(const std::string& path) {
  const int file = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) throw Failure(g_strerror(errno));
  stream_ = hold(g_buffered_input_stream_new(hold(g_unix_input_stream_new(file, TRUE)).get()));
  GBufferedInputStream* buffered = G_BUFFERED_INPUT_STREAM(stream_.get());
  g_autoptr(GError) error = nullptr;
  while (g_buffered_input_stream_get_available(buffered) < 2 &&
         g_buffered_input_stream_fill(buffered, -1, nullptr, &error) > 0) {
  }
  if (error != nullptr)
    throw Failure(error->code == G_IO_ERROR_IS_DIRECTORY ? "it is a folder" : error->message);
  gsize size = 0;
  const auto* start = static_cast<const char*>(g_buffered_input_stream_peek_buffer(buffered, &size));
  if (size == 0) throw Failure("the file is empty");
  const std::optional<std::endian> order = vq::utf16_order_of({start, size});
  if (!order) return;
  const char* charset = order == std::endian::little ? "UTF-16LE" : "UTF-16BE";
  const auto converter = hold(g_charset_converter_new("UTF-8", charset, &error));
  if (!converter) throw Failure(error->message);
  stream_ = hold(g_converter_input_stream_new(stream_.get(), G_CONVERTER(converter.get())));
}

TextStream::int_type TextStream::underflow() {
  g_autoptr(GError) error = nullptr;
  const gssize count = g_input_stream_read(stream_.get(), buffer_.data(), buffer_.size(), nullptr, &error);
  if (count < 0) throw Failure(std::string("it is damaged or cut short: ") + error->message);
  setg(buffer_.data(), buffer_.data(), buffer_.data() + count);
  return count > 0 ? traits_type::to_int_type(buffer_[0]) : traits_type::eof();
}

}  // namespace tool
