type body = {
  mutable x : float;
  mutable y : float;
  mutable z : float;
  mutable vx : float;
  mutable vy : float;
  mutable vz : float;
  mass : float;
}

let body (index : int) : body =
  let r = float index in
  if index = 0 then { x = 0.0; y = 0.0; z = 0.0; vx = 0.0; vy = 0.0; vz = 0.0; mass = 40.0 }
  else { x = 5.0 *. r; y = 0.0; z = 0.1 *. r; vx = 0.0; vy = sqrt (8.0 /. r); vz = 0.01; mass = 0.01 /. r }

let advance (bodies : body array) (dt : float) : unit =
  let n = Array.length bodies in
  for i = 0 to n - 1 do
    for j = i + 1 to n - 1 do
      let a = bodies.(i) and b = bodies.(j) in
      let dx = a.x -. b.x and dy = a.y -. b.y and dz = a.z -. b.z in
      let squared = (dx *. dx) +. (dy *. dy) +. (dz *. dz) in
      let pull = dt /. (squared *. sqrt squared) in
      let on_a = b.mass *. pull and on_b = a.mass *. pull in
      a.vx <- a.vx -. (dx *. on_a);
      a.vy <- a.vy -. (dy *. on_a);
      a.vz <- a.vz -. (dz *. on_a);
      b.vx <- b.vx +. (dx *. on_b);
      b.vy <- b.vy +. (dy *. on_b);
      b.vz <- b.vz +. (dz *. on_b)
    done
  done;
  for i = 0 to n - 1 do
    let b = bodies.(i) in
    b.x <- b.x +. (dt *. b.vx);
    b.y <- b.y +. (dt *. b.vy);
    b.z <- b.z +. (dt *. b.vz)
  done

let () =
  let bodies = Array.init 5 body in
  for _ = 1 to 4_000_000 do
    advance bodies 0.01
  done;
  Array.iter (fun b -> Printf.printf "%.6f\n" b.x) bodies
