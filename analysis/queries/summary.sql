-- Throughput, frame error rate and retransmissions of each run.
SELECT run_id, scenario, receiver, block_ack, seed, throughput_mbps, worst_flow_mbps, fer,
       transmissions, retransmissions, collided_frames, recovered_frames,
       contested_frames, rescued_frames
FROM run_summary
ORDER BY run_id;
