// Fetches the page in pieces, with a receipt for each, so that a board never sends more than it has room for.
const socket = new WebSocket(`ws://${location.host}/${location.pathname.split("/")[1]}/page`), pieces = [];
socket.onclose = () => setTimeout(() => location.reload(), 1000);
socket.onmessage = async ({ data }) => {
  socket.send(new Blob());
  if (data.size) return pieces.push(data);
  socket.onclose = null;
  const stream = new Blob(pieces).stream().pipeThrough(new DecompressionStream("gzip"));
  const [markup, script] = (await new Response(stream).text()).split("\0");
  document.body.innerHTML = markup;
  import(URL.createObjectURL(new Blob([script], { type: "text/javascript" })));
};
