// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFluxAggregator} from "../../src/interfaces/IFluxAggregator.sol";
import {RecordingValidator} from "../helpers/RecordingValidator.sol";
import {FluxPair} from "./FluxPair.sol";

// forge-lint: disable-start(unsafe-typecast)

/// @notice Turns a random number into a call to both aggregators. Most calls are nearly valid, so runs make progress.
contract FluxHandler is FluxPair {
    struct Range {
        bool isSet;
        int256 low;
        int256 high;
    }

    uint32 public currentRound;
    /// @notice How often the run has reached each situation, by name.
    mapping(string situation => uint256) public reached;
    mapping(uint256 round => Range) public submitted;

    /// @dev Whether the run includes the cases where the two differ: timeouts and their absence, removals and failing
    /// validators.
    bool private immutable MEETS_DIFFERENCES;

    uint256 private _seed;

    constructor(bool meetsDifferences) FluxPair(meetsDifferences ? "FluxAggregatorWithDifferences" : "FluxAggregator") {
        MEETS_DIFFERENCES = meetsDifferences;
        _fund(100, true);
        address[] memory oracles = new address[](4);
        for (uint256 i; i < oracles.length; ++i) {
            oracles[i] = _account(i);
        }
        _callBoth(address(this), abi.encodeCall(ours.changeOracles, (new address[](0), oracles, oracles, 2, 4, 1)));
    }

    function step(uint256 entropy) external {
        _seed = uint256(keccak256(abi.encode(_seed, entropy)));
        uint256 action = _below(100);

        if (action < 40) _submitAsSuggested();
        else if (action < 52) _overtakeAndSubmitLate();
        else if (action < 60) _submit(_anyone(), currentRound + _below(3));
        else if (action < 62) _submit(_anyone(), _below(currentRound + 4));
        else if (action < 68) _wait();
        else if (action < 69) _answerSlowly();
        else if (action < 75) _changeOracles();
        else if (action < 79) _updateFutureRounds();
        else if (action < 84) _topUp();
        else if (action < 87) _withdrawFunds();
        else if (action < 90) _withdrawPayment();
        else if (action < 95) _request();
        else _changeRoles();
    }

    function seed() external view returns (uint256) {
        return _seed;
    }

    function account(uint256 index) external pure returns (address) {
        return _account(index);
    }

    function _wait() private {
        if (!MEETS_DIFFERENCES) skip(_below(2));
        else skip(_chance(4) ? _below(20) : theirs.timeout() + _below(2));
        _submit(_anyone(), currentRound);
    }

    /// @dev Chance alone seldom brings a late answer to a round that has no timeout.
    function _answerSlowly() private {
        if (!MEETS_DIFFERENCES) return _wait();
        _asOwner(abi.encodeCall(ours.updateFutureRounds, (0, 1, theirs.oracleCount(), 0, 0)));
        for (uint256 i; i < 8; ++i) {
            _submitAsSuggested();
            skip(1);
        }
    }

    function _submitAsSuggested() private {
        address[] memory oracles = theirs.getOracles();
        address oracle = oracles.length == 0 || _chance(8) ? _anyone() : oracles[_below(oracles.length)];
        vm.prank(oracle, oracle);
        (, uint32 round,,,,,,) = theirs.oracleRoundState(oracle, 0);
        _submit(oracle, round);
    }

    function _overtakeAndSubmitLate() private {
        _submit(_anyone(), currentRound + 1);
        for (uint256 tries = _below(4); tries > 0; --tries) {
            _submit(_anyone(), currentRound == 0 ? 0 : currentRound - 1);
        }
    }

    function _submit(address oracle, uint256 round) private {
        int256 value = _value();
        (bool success, bytes memory reply) = _callBoth(oracle, abi.encodeCall(ours.submit, (round, value)));
        if (bytes4(reply) == IFluxAggregator.FundsExhausted.selector) ++reached["exhausted funds"];
        if (bytes4(reply) == IFluxAggregator.MustWaitToStartRound.selector) ++reached["restart delay"];
        if (bytes4(reply) == IFluxAggregator.RoundClosed.selector && _hasTimedOut(round)) ++reached["expired round"];
        if (!success) return;

        if (theirs.latestRound() == round && theirs.latestTimestamp() < block.timestamp) ++reached["backdated answer"];
        if (round < currentRound) ++reached["late submission"];
        if (round > currentRound) _recordNewRound();
        Range storage range = submitted[round];
        if (!range.isSet || value < range.low) range.low = value;
        if (!range.isSet || value > range.high) range.high = value;
        range.isSet = true;
    }

    /// @dev Small values tie and round often; large ones overflow a careless mean; some are out of range.
    function _value() private returns (int256) {
        if (_chance(12)) return MAX_VALUE + 1 - int256(_below(4));
        if (_chance(12)) return MIN_VALUE - 1 + int256(_below(4));
        return _chance(2) ? int256(_below(11)) - 5 : int256(_below(1e30)) - 5e29;
    }

    function _recordNewRound() private {
        uint32 previous = currentRound++;
        try theirs.getRoundData(previous) returns (uint80, int256, uint256, uint256, uint80 answeredInRound) {
            if (answeredInRound != previous) ++reached["carried over"];
        } catch {}
    }

    function _hasTimedOut(uint256 round) private returns (bool) {
        (uint256 startedAt, uint256 timeout,) = _stateOf(round);
        return timeout != 0 && startedAt + timeout < block.timestamp;
    }

    /// @dev A round is open if anyone may submit to it.
    function _stateOf(uint256 round) private returns (uint256 startedAt, uint256 timeout, bool isOpen) {
        for (uint256 i; i < ACCOUNTS && !isOpen; ++i) {
            vm.prank(_account(i), _account(i));
            (isOpen,,, startedAt, timeout,,,) = theirs.oracleRoundState(_account(i), uint32(round));
        }
    }

    function _changeOracles() private {
        address[] memory present = theirs.getOracles();
        address[] memory removed = new address[](present.length > 2 && MEETS_DIFFERENCES ? _below(2) : 0);
        if (removed.length == 1) removed[0] = _chance(8) ? _anyone() : present[_below(present.length)];
        if (_chance(25) && MEETS_DIFFERENCES) removed = present;

        address[] memory added = new address[](_chance(4) ? 0 : present.length < 3 ? 2 : 1);
        address[] memory admins = new address[](_chance(20) ? _below(3) : added.length);
        for (uint256 i; i < added.length; ++i) {
            added[i] = _anyone();
            while (_isAmong(added[i], present) && !_chance(8)) added[i] = _anyone();
            if (i >= admins.length || _chance(20)) continue;
            admins[i] = theirs.getAdmin(added[i]) == address(0) || _chance(10) ? _anyone() : theirs.getAdmin(added[i]);
        }

        (uint32 min, uint32 max, uint32 delay) = _counts(present.length + added.length - removed.length);
        _replace(removed, added, abi.encodeCall(ours.changeOracles, (removed, added, admins, min, max, delay)));
    }

    function _replace(address[] memory removed, address[] memory added, bytes memory data) private {
        (,, bool wasOpen) = _stateOf(currentRound);
        (bool success,) = _asOwner(data);
        (,, bool isOpen) = _stateOf(currentRound);
        if (wasOpen && !isOpen) ++reached["round closed by a removal"];
        if (success && removed.length != 0) ++reached["oracle removed"];
        if (success && added.length != 0) ++reached["oracle added"];
    }

    function _updateFutureRounds() private {
        (uint32 min, uint32 max, uint32 delay) = _counts(theirs.oracleCount());
        uint32 timeout = !MEETS_DIFFERENCES ? uint32(600 + _below(600)) : _chance(4) ? 0 : uint32(1 + _below(600));
        _asOwner(abi.encodeCall(ours.updateFutureRounds, (uint128(_below(6)), min, max, delay, timeout)));
    }

    function _counts(uint256 oracles) private returns (uint32 min, uint32 max, uint32 delay) {
        if (oracles == 0 && !_chance(4)) return (0, 0, uint32(_below(1000)));
        if (oracles == 0 || _chance(8)) return (uint32(_below(8)), uint32(_below(8)), uint32(_below(8)));
        max = uint32(_chance(3) ? 1 + _below(oracles) : oracles);
        min = uint32(_chance(2) ? (max + 1) / 2 : 1 + _below(max));
        delay = uint32(_below(_chance(6) ? oracles : oracles > 1 ? 2 : 1));
    }

    /// @dev It mostly waits for the funds to run out.
    function _topUp() private {
        if (theirs.availableFunds() < 6 || _chance(10)) _fund(_below(120), !_chance(4));
    }

    function _fund(uint256 amount, bool notifies) private {
        if (!notifies) {
            link.mint(address(ours), amount);
            link.mint(address(theirs), amount);
            if (_chance(2)) _callBoth(_anyone(), abi.encodeCall(ours.updateAvailableFunds, ()));
            else _callBoth(_anyone(), abi.encodeCall(ours.onTokenTransfer, (_anyone(), 1, new bytes(_below(2)))));
            return;
        }
        vm.recordLogs();
        link.transferAndCall(address(theirs), amount, "");
        bytes32 theirEvents = _eventsOf(address(theirs));
        link.transferAndCall(address(ours), amount, "");
        assertEq(_eventsOf(address(ours)), theirEvents, "events of funding");
    }

    function _withdrawFunds() private {
        uint256 available = theirs.availableFunds();
        uint256 reserve = 2 * theirs.paymentAmount() * theirs.oracleCount();
        uint256 spare = available > reserve ? available - reserve : 0;
        _asOwner(abi.encodeCall(ours.withdrawFunds, (_anyone(), _chance(4) ? spare + 1 : spare)));
    }

    function _withdrawPayment() private {
        address oracle = _anyone();
        uint256 amount = _chance(2) ? theirs.withdrawablePayment(oracle) + _below(2) : _below(5);
        (bool success,) = _callBoth(_adminOf(oracle), abi.encodeCall(ours.withdrawPayment, (oracle, _anyone(), amount)));
        if (success && amount != 0) ++reached["pay withdrawn"];
    }

    function _request() private {
        address requester = _account(_below(2));
        if (_chance(3)) {
            _asOwner(abi.encodeCall(ours.setRequesterPermissions, (requester, !_chance(4), uint32(_below(4)))));
        }
        (bool success,) = _callBoth(requester, abi.encodeCall(ours.requestNewRound, ()));
        if (!success) return;
        ++reached["requested round"];
        _recordNewRound();
    }

    function _changeRoles() private {
        uint256 action = _below(4);
        (address oracle, address heir) = (_anyone(), _anyone());
        if (action == 0) {
            _callBoth(_adminOf(oracle), abi.encodeCall(ours.transferAdmin, (oracle, heir)));
            _callBoth(_chance(3) ? _anyone() : heir, abi.encodeCall(ours.acceptAdmin, (oracle)));
        } else if (action == 1) {
            _asOwner(abi.encodeCall(ours.transferOwnership, (heir)));
            _callBoth(_chance(3) ? _anyone() : heir, abi.encodeCall(ours.acceptOwnership, ()));
        } else if (action == 2) {
            _asOwner(abi.encodeCall(ours.setValidator, (_chance(3) ? address(0) : address(validator))));
        } else if (MEETS_DIFFERENCES) {
            validator.setMode(RecordingValidator.Mode(_chance(2) ? 0 : _below(3)));
        }
    }

    function _asOwner(bytes memory data) private returns (bool, bytes memory) {
        return _callBoth(_chance(12) ? _anyone() : theirs.owner(), data);
    }

    function _adminOf(address oracle) private returns (address) {
        address admin = theirs.getAdmin(oracle);
        return admin == address(0) || _chance(6) ? _anyone() : admin;
    }

    function _isAmong(address wanted, address[] memory accounts) private pure returns (bool found) {
        for (uint256 i; i < accounts.length; ++i) {
            found = found || accounts[i] == wanted;
        }
    }

    function _anyone() private returns (address) {
        return _account(_below(ACCOUNTS));
    }

    function _chance(uint256 oneIn) private returns (bool) {
        return _below(oneIn) == 0;
    }

    function _below(uint256 limit) private returns (uint256) {
        _seed = uint256(keccak256(abi.encode(_seed)));
        return _seed % limit;
    }
}
// forge-lint: disable-end(unsafe-typecast)
