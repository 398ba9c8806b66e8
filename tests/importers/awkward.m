function mpc = awkward
% What real files hold. It's made up, and small enough to solve by hand.
mpc.version = '2';
mpc.baseMVA = 100;
%{
mpc.baseMVA = 1;
%}
%	bus	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	0	1	1.1	0.9;
	2	1	200	40	5	0	1	1	0	0	2	1.1	0.9;
	3	1	-20	0	0	0	1	1	0	0	2	1.1	0.9;
	4	1	-10	0	0	0	2	1	0	0	2	1.1	0.9;
	5	4	30	0	0	0	2	1	0	0	2	1.1	0.9;
	6	1	15	0	0	0	3	1	0	0	2	1.1	0.9;
];
mpc.gen = [
	1, 0, 0, Inf, -Inf, 1, 100, 1, 300, 10;
	2	0	0	0	0	1	100	1	100	-20
	2	0	0	0	0	1	100	0	500 ...
		0;
	5	0	0	0	0	1	100	1	50	0;
];
mpc.branch = [
	1	2	0	0.1	0	100	0	120	0	0	1	-360	360;
	2	3	0	0	0	0	0	0	0	0	1	0	0;
	3	4	0	-1e-2	0	0	0	0	1.05	5	1	0	0;
	1	2	0	0.1	0	100	0	0	0	0	0	0	0;
	4	5	0	0.1	0	100	0	0	0	0	1	0	0;
	4	4	0	0.1	0	100	0	0	0	0	1	0	0;
];
mpc.gencost = [
	1	500	0	3	0	0	50	500	200	3500;
	2	0	0	3	0.1	40	7;
	2	0	0	2	1	0;
	2	0	0	2	1	0;
];
mpc.dcline = [
	1	6	1	0	0	0	0	1	1	-40	40	0	0	0	0	1	0.01;
];
mpc.genfuel = {'coal'; 'ng'; 'wind'; 'solar'};
mpc.bus_name = {
	'100% }';
	'O''Neil';
};
