let escape_time (cx : float) (cy : float) : int =
  let x = ref 0.0 and y = ref 0.0 and steps = ref 0 in
  while !steps < 200 && (!x *. !x) +. (!y *. !y) <= 4.0 do
    let next_x = (!x *. !x) -. (!y *. !y) +. cx in
    y := (2.0 *. !x *. !y) +. cy;
    x := next_x;
    incr steps
  done;
  !steps

let mandelbrot (size : int) : int =
  let scale = 2.5 /. float size in
  let total = ref 0 in
  for row = 0 to size - 1 do
    for column = 0 to size - 1 do
      total := !total + escape_time ((float column *. scale) -. 2.0) ((float row *. scale) -. 1.25)
    done
  done;
  !total

let integrate (f : float -> float) (steps : int) : float =
  let width = 1.0 /. float steps in
  let area = ref 0.0 in
  for i = 0 to steps - 1 do
    area := !area +. (f ((float i +. 0.5) *. width) *. width)
  done;
  !area

type body = { x : float; y : float; vx : float; vy : float }

let advance (body : body) (dt : float) : body =
  let squared = (body.x *. body.x) +. (body.y *. body.y) in
  let pull = dt /. (squared *. sqrt squared) in
  let vx = body.vx -. (body.x *. pull) and vy = body.vy -. (body.y *. pull) in
  { x = body.x +. (vx *. dt); y = body.y +. (vy *. dt); vx; vy }

let orbits (count : int) (steps : int) : float =
  let bodies = Array.init count (fun i -> { x = 1.0 +. (float i /. 100.0); y = 0.0; vx = 0.0; vy = 0.9 }) in
  for _ = 1 to steps do
    for i = 0 to count - 1 do
      bodies.(i) <- advance bodies.(i) 0.001
    done
  done;
  Array.fold_left (fun total body -> total +. body.x) 0.0 bodies

let () =
  Printf.printf "%d\n" (mandelbrot 800);
  Printf.printf "%.9f\n" (integrate (fun x -> 4.0 /. (1.0 +. (x *. x))) 30_000_000);
  Printf.printf "%.6f\n" (orbits 100 100_000)
