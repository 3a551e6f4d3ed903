// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxConsumer} from "../../src/consumers/FluxConsumer.sol";
import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {FluxAggregator} from "../../src/feeds/FluxAggregator.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {RandomSteps} from "./RandomSteps.sol";

// forge-lint: disable-start(unsafe-typecast)

/// @notice Runs three aggregators and a proxy through absences, removals, new terms, requested rounds, time jumps and
/// upgrades. It records each oracle's submissions and the results of past reads, and counts violations.
contract PricesHandler is RandomSteps {
    struct Said {
        FluxAggregator flux;
        address oracle;
        uint256 round;
        int256 value;
        uint256 time;
    }

    /// @dev A call to the consumer or the proxy, and the reply that it must give for ever.
    struct Past {
        address target;
        bytes data;
        bytes32 reply;
    }

    uint256 private constant MAX_AGE = 1 hours;
    uint256 private constant ACCOUNTS = 5;

    FluxAggregator[3] private fluxes;
    FeedProxy private proxy;
    FluxConsumer private consumer;

    Said[] private said;
    Past[] private pasts;
    mapping(FluxAggregator => mapping(address oracle => bool)) private isOracle;
    /// @dev For each round, the submissions of those who were oracles when it was last submitted to.
    mapping(FluxAggregator => mapping(uint256 round => uint256[] indexes)) private counted;
    mapping(FluxAggregator => uint256) private nextTimeout;
    mapping(FluxAggregator => mapping(uint256 round => uint256)) private timeoutOf;
    mapping(FluxAggregator => uint256) private currentRound;
    uint256 private latestRound;
    int256 private market = 2000e8;

    constructor(bool isReleased) RandomSteps(isReleased) {
        for (uint256 i; i < fluxes.length; ++i) {
            // The last has no timeout.
            uint32 timeout = uint32((2 - i) * 300);
            bytes memory arguments = abi.encode(address(0), 0, timeout, address(0), 1, 1e20, 8, "ETH / USD");
            FluxAggregator flux = fluxes[i] = FluxAggregator(_deploy("FluxAggregator", arguments));
            nextTimeout[flux] = timeout;
            flux.setRequesterPermissions(address(this), true, 0);
            for (uint256 k; k < 3; ++k) {
                _changeOracles(flux, address(0), _account(k), k == 2 ? 2 : 1);
            }
        }
        _submit(fluxes[0], _account(0), 1, market);
        _submit(fluxes[0], _account(1), 1, market);
        proxy = FeedProxy(_deploy("FeedProxy", abi.encode(fluxes[0])));
        consumer = FluxConsumer(_deploy("FluxConsumer", abi.encode(PriceConverter.withMaxAge(proxy, MAX_AGE))));
    }

    function _act() internal override {
        FluxAggregator flux = _chance(3) ? fluxes[_below(3)] : FluxAggregator(proxy.aggregator());
        uint256 action = _below(100);
        if (action < 55) _submitAsSuggested(flux);
        else if (action < 68) _submit(flux, _anyone(), currentRound[flux] + _below(3), _value());
        else if (action < 72) _submit(flux, _anyone(), currentRound[flux] - (currentRound[flux] > 0 ? 1 : 0), _value());
        else if (action < 85) _wait();
        else if (action < 88) _changeTerms(flux);
        else if (action < 90) _requestRound(flux);
        else if (action < 96) _replaceOracle(flux);
        else _upgrade(fluxes[_below(3)]);

        _checkPrice();
        _checkPast();
        _recordPast();
    }

    function _submitAsSuggested(FluxAggregator flux) private {
        address oracle = _anyone();
        vm.prank(oracle, oracle);
        (, uint32 round,,,,,,) = flux.oracleRoundState(oracle, 0);
        _submit(flux, oracle, round, _value());
    }

    function _submit(FluxAggregator flux, address oracle, uint256 round, int256 value) private {
        vm.prank(oracle);
        try flux.submit(round, value) {}
        catch {
            return;
        }
        _recordRound(flux, round);
        said.push(Said({flux: flux, oracle: oracle, round: round, value: value, time: block.timestamp}));

        delete counted[flux][round];
        for (uint256 i = said.length; i > 0 && i + 200 > said.length; --i) {
            Said storage one = said[i - 1];
            if (one.flux == flux && one.round == round && isOracle[flux][one.oracle]) counted[flux][round].push(i - 1);
        }
    }

    function _requestRound(FluxAggregator flux) private {
        try flux.requestNewRound() returns (uint80 round) {
            _recordRound(flux, round);
        } catch {}
    }

    function _recordRound(FluxAggregator flux, uint256 round) private {
        if (round > currentRound[flux]) (currentRound[flux], timeoutOf[flux][round]) = (round, nextTimeout[flux]);
    }

    function _changeTerms(FluxAggregator flux) private {
        uint256 min = 1 + _below(3);
        uint256 timeout = nextTimeout[flux] = _below(3) * 300;
        flux.updateFutureRounds(0, uint32(min), uint32(min + _below(4 - min)), uint32(_below(3)), uint32(timeout));
        ++reached["new terms"];
    }

    /// @dev The market moves while the oracles are away, so that an old price is a wrong one.
    function _wait() private {
        skip(_chance(6) ? _below(10 days) : _chance(3) ? _below(1 hours) : 1 + _below(200));
        market = int256(1000e8 + _below(2000e8));
    }

    function _replaceOracle(FluxAggregator flux) private {
        (address removed, address added) = (_anyone(), _anyone());
        if (!isOracle[flux][removed] || isOracle[flux][added]) return;
        _changeOracles(flux, removed, added, uint32(1 + _below(3)));
        ++reached["removal"];
    }

    function _changeOracles(FluxAggregator flux, address removed, address added, uint32 min) private {
        uint32 count = flux.oracleCount() + (removed == address(0) ? 1 : 0);
        flux.changeOracles(_listOf(removed), _listOf(added), _listOf(added), min, count, 0);
        (isOracle[flux][removed], isOracle[flux][added]) = (false, true);
    }

    function _upgrade(FluxAggregator next) private {
        (bool hasAnswer,) = address(next).staticcall(abi.encodeCall(next.latestRoundData, ()));
        if (!hasAnswer || proxy.phaseId() == 12) return;
        // What the proxy serves in the second of an upgrade has two answers.
        skip(1);
        proxy.proposeAggregator(address(next));
        proxy.confirmAggregator(address(next));
        ++reached["upgrade"];
    }

    /// @dev An accepted price lies between values that were submitted, by oracles of that moment, within the consumer's
    /// maximum age plus one round's timeout.
    function _checkPrice() private {
        int256 price;
        try consumer.getLatestPrice() returns (int256 accepted) {
            price = accepted;
        } catch {
            return;
        }
        ++reached["accepted price"];

        FluxAggregator flux = FluxAggregator(proxy.aggregator());
        uint256 round = flux.latestRound();
        uint256[] storage indexes = counted[flux][round];
        (bool hasLower, bool hasHigher) = (false, false);
        for (uint256 i; i < indexes.length; ++i) {
            Said storage one = said[indexes[i]];
            if (one.time + MAX_AGE + timeoutOf[flux][round] < block.timestamp) continue;
            hasLower = hasLower || one.value <= price;
            hasHigher = hasHigher || one.value >= price;
        }
        if (!hasLower || !hasHigher) ++reached["wrong price"];
    }

    /// @dev Once a later round has an answer, what a past round or a past time gives never changes.
    function _checkPast() private {
        for (uint256 i; i < 2 && pasts.length != 0; ++i) {
            // A rewrite is likeliest soon after, but an upgrade can reach far back.
            Past storage past = pasts[pasts.length - 1 - _below(i == 0 && pasts.length > 6 ? 6 : pasts.length)];
            if (_replyOf(past.target, past.data) == past.reply) ++reached["past checked"];
            else ++reached[past.target == address(proxy) ? "past round changed" : "past time changed"];
        }
    }

    function _recordPast() private {
        uint256 round = proxy.latestRound();
        if (round == latestRound) return;

        if (latestRound != 0) {
            _record(address(proxy), abi.encodeCall(proxy.getRoundData, (uint80(latestRound))));
            bool isUpgrade = round >> 64 != latestRound >> 64;
            uint256 finalBefore = isUpgrade ? block.timestamp : proxy.latestTimestamp();
            _record(
                address(consumer), abi.encodeCall(consumer.getPriceAt, (finalBefore - 1 - _below(_chance(2) ? 1 : 900)))
            );
            _record(address(consumer), abi.encodeCall(consumer.getTimeWeightedPrice, (finalBefore - 100, finalBefore)));
        }
        latestRound = round;
    }

    function _record(address target, bytes memory data) private {
        pasts.push(Past({target: target, data: data, reply: _replyOf(target, data)}));
    }

    function _replyOf(address target, bytes memory data) private view returns (bytes32) {
        (bool success, bytes memory reply) = target.staticcall(data);
        return keccak256(abi.encode(success, reply));
    }

    function _value() private returns (int256) {
        return market + int256(_below(1e8));
    }

    function _anyone() private returns (address) {
        return _account(_below(ACCOUNTS));
    }

    function _account(uint256 index) private pure returns (address) {
        return address(uint160(0xA000 + index));
    }

    function _listOf(address account) private pure returns (address[] memory list) {
        list = new address[](account == address(0) ? 0 : 1);
        if (account != address(0)) list[0] = account;
    }
}
// forge-lint: disable-end(unsafe-typecast)
